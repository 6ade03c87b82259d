"""The soft stage, which retries the blocks that a serial core's classic decoder has failed.

`attempt.py` joins the stages that decode one column by Gauss-Jordan elimination over GF(2).
docs/soft-core.md has the method, and `model/golden/soft_core/` the exact results.
"""
