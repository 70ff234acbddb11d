"""Verdicts. SymPy proposes; `symbolic` argues; `evidence` judges independently of both."""
