"""PMS Formulas: the exact method as ordinary cell formulas, which need neither Python nor a macro."""
