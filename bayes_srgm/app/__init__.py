"""The Software Reliability Tool of Nagaraju, Wandji and Fiondella, with credible intervals."""

from shiny import App

from .layout import page
from .server import server


def build_app() -> App:
    return App(page(), server)
