"""The force method over quotients of polynomials. It runs in a worker, under a time limit."""
