"""A front as HTML: a page that fetches nothing, or a cell of a notebook."""
