"""The tables of a scenario, each setting declared once with `energia_base.settings.setting`."""
