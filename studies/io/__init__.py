"""Files, tables, figures and pages as people save and read them, and the machine. It knows no case."""
