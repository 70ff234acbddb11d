"""What `import symstruct` offers, and what the commands are built from."""
