"""What every stage shares: rows of cells, what a cell spells, and the caller's options."""

from ._columns import distinct_names, find_column, fold, guess_parts, headed_as_names, spellings
from ._request import ReadOptions, Record, as_list
from ._sheet import (
    HEAD,
    MAX_FILE_BYTES,
    MAX_UNPACKED_BYTES,
    UNSAVED,
    Cell,
    Merged,
    NoTable,
    Numbered,
    Row,
    Sheet,
    Unread,
    check_cells,
    check_size,
    collect,
    complete,
    factorized,
    needed,
    padded,
    text_of,
    unreadable,
)
from ._values import (
    FAILED,
    NOT_DETECTED,
    NOT_MEASURED,
    PLAIN,
    is_listed,
    is_value,
    looks_numeric,
    parse,
    parse_either,
    plain_number,
    sign_of,
    word,
)
from ._words import Hint, hint_in, hint_of, is_name, is_quantile
