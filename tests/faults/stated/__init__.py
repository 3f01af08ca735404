"""The stated limits, a module for each part of the page. Importing them lists them."""

from . import contexts, dynamic, files, inference, repositories, server, sparql

__all__ = ["contexts", "dynamic", "files", "inference", "repositories", "server", "sparql"]
