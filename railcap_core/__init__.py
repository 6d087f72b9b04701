"""RailCap: is there room for more trains? Each user action is a function in `railcap_core.commands`."""

from railcap_core.code_pages import text_encoding
from railcap_core.errors import InputError, OutputError, RailCapError
from railcap_core.notices import RailCapWarning

__version__ = "0.1.0"
__all__ = ["InputError", "OutputError", "RailCapError", "RailCapWarning", "__version__", "text_encoding"]
