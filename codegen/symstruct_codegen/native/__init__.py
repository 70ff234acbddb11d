"""A program as machine code for this processor, through LLVM. No system compiler is used."""
