"""One rule a module, each a pure `check(plan, inputs, time_s) -> Verdict`.

Every comparison is written so that NaN closes the gate.
"""
