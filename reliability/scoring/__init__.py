"""From a drive's readings to its risk, its verdict and the reason, for both `run` and `check`.

    signals -> terms -> model -> verdicts, with reasons

Nothing here fits a model or imports SciPy, so that `check` starts quickly.
"""
