"""Help with writing models and data: the formatter, the language server, and the data's schema."""
