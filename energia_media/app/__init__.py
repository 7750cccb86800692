"""`auction app`: the commands' functions and views in a browser. It holds no model code."""
