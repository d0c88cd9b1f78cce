"""Printing."""

import click


def say(text: str, err: bool = False) -> None:
    """Print without control characters, which names in files could otherwise send to the terminal."""
    click.echo("".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text), err=err)
