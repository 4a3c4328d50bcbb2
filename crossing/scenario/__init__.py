"""The command language, scenario files, and playing them."""
