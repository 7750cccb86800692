"""Series in: files, downloads, solar, wind, the baseline, complementarity."""
