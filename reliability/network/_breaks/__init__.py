"""The break model: how many breaks, of any cause, to expect on each pipe of any material."""
