"""What a tab knows. The browser keeps it, so that any worker can answer, and most of it outlasts a reload."""

from dash import dcc

ADDRESS = "address"  # follows the address bar, and adds to the history without drawing the page again
GO = "go"  # leads to another page

OPENED = "opened"  # a `Selection`
UNNAMED = "unnamed"  # the last one that has no address, which an address without data stands for
FIELDS = "fields"  # by setting, what its control holds
VIEW = "view"  # the same for the pages' own controls, by id
SEEN = "seen"  # the address as it was last followed, which tells a reload from a link
WINDOW = "opened-window"  # the fields that opening a window of the series has set, and what they held before
PINS = "pins"  # the key and name of each

TAB = "tab"  # a random name, from the moment that the tab's state is restored
WIDTH = "width"  # of the window
REQUEST = "data-request"  # what to open next
DOWNLOAD = "download-request"
CODE = "code-request"
PICTURE, DRAWN = "picture-request", "picture-drawn"  # a figure that is to be saved, and that laid out for its size
NEW_SEARCH = "new-search"  # for the address, once other data are open
PLACED = "placed"  # by setting, where the server has just put its slider, which is no move by the user
HINTS = "hints"  # what was chosen for the automatic settings
CHOICES = "choices"  # the wavelengths, channels and ascents of the open data
UNCLEAR = "unclear"  # the question about files that could not be read


def layout() -> list[dcc.Location | dcc.Store]:
    return [
        dcc.Location(id=ADDRESS, refresh=False),
        dcc.Location(id=GO, refresh="callback-nav"),
        *(dcc.Store(id=name, storage_type="session") for name in (OPENED, UNNAMED, FIELDS, VIEW, SEEN, WINDOW, PINS)),
        *(dcc.Store(id=name) for name in (CODE, PICTURE, DRAWN)),
        *(dcc.Store(id=name) for name in (TAB, WIDTH, REQUEST, DOWNLOAD, NEW_SEARCH, PLACED, HINTS, CHOICES, UNCLEAR)),
    ]
