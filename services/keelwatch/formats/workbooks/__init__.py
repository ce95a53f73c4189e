"""The parsing of a workbook. It is apart from `tables`, so that its process starts quickly."""
