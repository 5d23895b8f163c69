"""Inside Excel, through xlwings: macros, worksheet functions, and the add-in that calls them."""
