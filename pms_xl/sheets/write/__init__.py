"""From a model or a study to pages. The .xlsx writer and the live Excel writer draw the same pages."""
