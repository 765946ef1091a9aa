from .folder import save, write_files
from .html import as_html
from .terminal import as_text
from .workbook import write_workbook

__all__ = ["as_html", "as_text", "save", "write_files", "write_workbook"]
