"""The pages: the live panel and the closure report."""
