"""Commands that measure fmsdsl. Each prints a Markdown table for the docs."""
