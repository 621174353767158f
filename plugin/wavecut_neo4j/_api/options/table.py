"""Every option, in the order in which help lists them.

A keyword has several rows if it means different things to different commands.
"""

from operator import not_
from pathlib import Path

from wavecut_neo4j._api.options.option import Option
from wavecut_neo4j._api.options.parsing import parse_index, parse_lists, parse_position

# The commands that fit a tree to a subgraph. Only Python has `fit` and `estimate`.
_SUBGRAPH = ("sync", "assign", "fit", "estimate")
_FITTING = (*_SUBGRAPH, "fit_files")
# Those of them that make a model, or say what one would be like.
_STORING = ("sync", "fit", "estimate")
_UPDATING = ("sync", "refresh", "refresh_all", "apply")
_GATED = (*_UPDATING, "assign")
_GRAPH_FILES = ("load", "fit_files")
_SERIES = ("series", "write_series")
_WINDOW = (*_SERIES, "events", "plot_series", "plot_heat", "plot_event")
PLOTS = (
    "plot_map",
    "plot_error",
    "plot_tree",
    "plot_series",
    "plot_heat",
    "plot_event",
    "write_page",
)

OPTIONS = (
    # Which nodes, edges and values.
    Option(
        "label",
        str,
        _SUBGRAPH,
        "A label of the nodes. With --property, it starts a new definition.",
        python_help="A node needs any one of the labels.",
        repeatable=True,
    ),
    Option(
        "label",
        str,
        ("ingest",),
        "The label of the nodes. The first ingest needs it.",
        repeatable=True,
    ),
    Option("label", str, ("load",), "The label of the nodes.", required=True, only_once=True),
    Option(
        "relationships",
        str,
        (*_SUBGRAPH, "ingest"),
        "A relationship type.",
        spellings=("--relationship",),
        default_help="all",
        repeatable=True,
    ),
    Option(
        "relationship",
        str,
        ("load",),
        "The type of the relationships.",
        default="LINKED",
        only_once=True,
    ),
    Option(
        "properties",
        str,
        _SUBGRAPH,
        "A property with a number or a list of numbers.",
        spellings=("--property",),
        repeatable=True,
    ),
    Option(
        "properties",
        str,
        ("ingest",),
        "A column of values. One that the model lacks joins it.",
        spellings=("--property",),
        default_help="all that hold numbers",
        repeatable=True,
    ),
    Option(
        "properties",
        str,
        ("fit_files",),
        "A column to fit.",
        spellings=("--property",),
        metavar="NAME",
        default=(),
        default_help="the lists, or else the only column of numbers",
        repeatable=True,
    ),
    Option(
        "values_on",
        str,
        ("assign", "fit"),
        "Find regions of the relationships of this type, by their own --property.",
        metavar="TYPE",
        only_once=True,
        elsewhere="Only `assign` and `fit` take --values-on, as a stored model is made of nodes.",
    ),
    Option(
        "values_on",
        str,
        ("fit_files",),
        "The table that has the values, and whose rows get regions: {choices}.",
        default="nodes",
        choices=("nodes", "edges"),
    ),
    Option(
        "value",
        str,
        _SUBGRAPH,
        "Cypher on n to model.",
        python_help='Or a mapping, as in `{"net": "n.income - n.rent"}`.',
        metavar="NAME=EXPRESSION",
        repeatable=True,
    ),
    Option(
        "link",
        str,
        (*_SUBGRAPH, "ingest"),
        "A pattern, each match of which links (a) and (b).",
        metavar="PATTERN",
        repeatable=True,
    ),
    Option(
        "near",
        str,
        (*_FITTING, "ingest"),
        "Link nodes by position: a point property, or lon,lat.",
        python_help='Two properties may be a pair, as in `("lon", "lat")`.',
        metavar="POSITION",
    ),
    Option(
        "readings",
        str,
        _SUBGRAPH,
        "A pattern from (n) to its readings (r), which hold the values.",
        metavar="PATTERN",
        only_once=True,
    ),
    Option(
        "time",
        str,
        _SUBGRAPH,
        "The property with a reading's time. It needs --every.",
        only_once=True,
    ),
    Option(
        "key",
        str,
        (*_SUBGRAPH, "ingest"),
        "The property that identifies a node.",
        default_help="one that is unique",
        only_once=True,
    ),
    Option(
        "attach",
        bool,
        (*_STORING, "ingest"),
        "Also link your nodes to their leaves, across cut edges and to findings, for traversals "
        "and Browser. That joins nodes which had no path. The model remembers it.",
        python_help="False removes the links.",
        spellings=("--attach/--no-attach",),
        python_only=("assign",),
    ),
    Option(
        "where",
        str,
        (*_SUBGRAPH, "ingest"),
        "A Cypher condition on the node n, as in \"n.state = 'CA'\".",
        only_once=True,
    ),
    Option(
        "weight",
        str,
        _SUBGRAPH,
        "A relationship property with the strength of a link.",
        only_once=True,
    ),
    Option(
        "weight",
        str,
        ("fit_files",),
        "The edge column that holds weights.",
        metavar="NAME",
        only_once=True,
    ),
    Option(
        "missing",
        str,
        (*_SUBGRAPH, "ingest"),
        "A number that stands for no value, such as -9999. In ingested files it may be text.",
        metavar="CODE",
        repeatable=True,
    ),
    Option(
        "missing",
        str,
        _GRAPH_FILES,
        "A number or text that stands for no value, such as -9999.",
        metavar="CODE",
        default=(),
        default_help="none",
        repeatable=True,
    ),
    Option(
        "keys",
        str,
        _SERIES,
        "A node's key.",
        spellings=("--node",),
        metavar="KEY",
        default_help="all",
        repeatable=True,
    ),
    Option(
        "key", str, ("plot_series",), "A node whose series to draw.", required=True, repeatable=True
    ),
    Option(
        "property",
        str,
        ("series", "events", *PLOTS),
        "The property, if the model has several.",
        only_once=True,
    ),
    Option(
        "property",
        str,
        ("write_series",),
        "The property, which a wide table needs if there are several.",
        only_once=True,
    ),
    # Times.
    Option(
        "series",
        str,
        _SUBGRAPH,
        "Fit a window of this packed model: --start up to --to, or --last.",
        metavar="MODEL",
    ),
    Option(
        "start",
        str,
        _SUBGRAPH,
        "The time of the first step, as in 2012-03-01T00:00Z.",
        spellings=("--start", "--from"),
    ),
    Option(
        "start", str, ("ingest",), "A time on the grid of steps.", default_help="the rows' own grid"
    ),
    Option("start", str, _WINDOW, "The window's start.", spellings=("--from",), metavar="TIME"),
    Option(
        "stop",
        str,
        (*_SUBGRAPH, *_WINDOW),
        "The window's end, which is left out.",
        spellings=("--to",),
        metavar="TIME",
    ),
    Option(
        "last", str, (*_SUBGRAPH, *_WINDOW), "The window up to the series' last step, as in 7d."
    ),
    Option(
        "every",
        str,
        _SUBGRAPH,
        "The time between steps, as in 5m or 1mo; with --series, between means.",
    ),
    Option(
        "every",
        str,
        ("ingest",),
        "The time between steps, as in 5m or 1mo.",
        default_help="the rows' usual one",
    ),
    Option("every", str, _SERIES, "Give a figure for each bucket of this length, as in 1d."),
    Option("offset", str, _SERIES, "Begin each bucket so much later on the local clock, as in 6h."),
    Option(
        "aggregate",
        str,
        _SERIES,
        "The figure of a bucket or a group: {choices}.",
        choices=("mean", "sum", "min", "max", "count", "first", "last", "increase"),
        default="mean",
    ),
    Option(
        "by", str, _SERIES, "Join the nodes that share a value of this property.", only_once=True
    ),
    Option("skip_damaged", bool, _SERIES, "Give what damage has left, and list what it has taken."),
    Option(
        "keys",
        str,
        ("erase",),
        "A node's key.",
        spellings=("--node",),
        metavar="KEY",
        default_help="all",
        repeatable=True,
    ),
    Option(
        "start",
        str,
        ("erase",),
        "The first time.",
        spellings=("--from",),
        metavar="TIME",
        only_once=True,
    ),
    Option(
        "stop",
        str,
        ("erase",),
        "The first time that stays.",
        spellings=("--to",),
        metavar="TIME",
        only_once=True,
    ),
    Option(
        "properties",
        str,
        ("erase",),
        "A property.",
        spellings=("--property",),
        default_help="all",
        repeatable=True,
    ),
    Option(
        "value_type",
        str,
        ("ingest",),
        "sampled; held, if a value lasts until the next; or counter. Also as in setpoint=held.",
        python_help="A dict names the properties.",
        metavar="TYPE",
        default_help="sampled",
        repeatable=True,
    ),
    Option("ignore_dependents", bool, ("drop",), "Drop it although other models are its windows."),
    Option(
        "zone",
        str,
        (*_SUBGRAPH, "ingest"),
        "The zone of local times and days, as in Europe/Zurich or -05:00.",
        python_help="Times without a zone are in it, and calendar days and months follow it.",
    ),
    # How to fit.
    Option("regions", int, (*_FITTING, "ingest"), "At most this many regions.", minimum=1),
    Option("cut_edges", int, _FITTING, "At most this many edges between regions.", minimum=0),
    Option(
        "min_size",
        float,
        _FITTING,
        "Each region has at least this many nodes, or this much of --size-by.",
        minimum=0,
    ),
    Option(
        "size_by",
        str,
        _SUBGRAPH,
        "A property, such as a population, that --min-size adds up.",
        only_once=True,
    ),
    Option(
        "size_by",
        str,
        ("fit_files",),
        "A column, such as a population, that --min-size adds up.",
        metavar="NAME",
        only_once=True,
    ),
    Option("contiguous", bool, _FITTING, "Keep each region in one piece, within one component."),
    Option(
        "denoise",
        bool,
        _FITTING,
        "Fit regions that predict: no node's own value decides its region.",
        spellings=("--denoise/--no-denoise",),
    ),
    Option(
        "node_weight",
        str,
        _SUBGRAPH,
        "A property, such as a population, by which the nodes' values are pooled. "
        "An empty name stops that.",
        only_once=True,
    ),
    Option(
        "node_weight",
        str,
        ("fit_files",),
        "A column, such as a population, by which the nodes' values are pooled.",
        metavar="NAME",
        only_once=True,
    ),
    Option(
        "method",
        str,
        _FITTING,
        "{choices}. The last two are the paper's.",
        default="auto",
        choices=("auto", "swt", "fswt"),
    ),
    Option("terms", int, _FITTING, "Chebyshev terms for fswt.", default_help="20", minimum=1),
    Option(
        "effort",
        str,
        _FITTING,
        "{choices}: trade time for error.",
        default_help="normal",
        choices=("quick", "normal", "thorough"),
    ),
    Option(
        "seed", int, _FITTING, "The same data and seed give the same tree.", default=0, minimum=0
    ),
    # How to store a model.
    Option(
        "max_error",
        str,
        _STORING,
        "A bound on every value: 0.5, 1% of the range, speed=0.5, or 0 if packed.",
        python_help='Or a mapping, as in `{"speed": 0.5}`. A bound of 0 is exact. With no other '
        "limit, the tree gets the size that makes the store smallest.",
        python_only=("assign",),
        repeatable=True,
    ),
    Option(
        "max_error",
        str,
        ("ingest",),
        "A bound on every value: 0.5, 1%, or speed=0.5.",
        python_help='Or a mapping, as in `{"speed": 0.5}`.',
        default_help="0, exact",
        repeatable=True,
    ),
    Option(
        "per_node",
        bool,
        (*_STORING, "ingest"),
        "If packed, a share in --max-error is of each node's own range.",
        python_only=("assign",),
    ),
    Option(
        "partition_by",
        str,
        _STORING,
        "A node property that divides the graph into partitions.",
        python_only=("assign",),
        only_once=True,
    ),
    Option(
        "pack",
        bool,
        _STORING,
        "Store lists or readings in compact segments. Later syncs add the new steps.",
        python_only=("assign",),
    ),
    # How to read files.
    Option(
        "key",
        str,
        _GRAPH_FILES,
        "The column of the nodes' keys.",
        metavar="COLUMN",
        default_help="the one that the edges name",
        only_once=True,
    ),
    Option(
        "source",
        str,
        _GRAPH_FILES,
        "The column where each edge starts.",
        metavar="COLUMN",
        default_help="found from the names and the data",
        only_once=True,
    ),
    Option(
        "target",
        str,
        _GRAPH_FILES,
        "The column where each edge ends. Give it together with --source.",
        metavar="COLUMN",
        only_once=True,
    ),
    Option(
        "lists",
        str,
        _GRAPH_FILES,
        "Gather columns into one list property, as in 'speed=t*'.",
        python_help='In Python, that is the mapping `{"speed": "t*"}`.',
        spellings=("--list",),
        metavar="NAME=GLOB",
        parse=parse_lists,
        repeatable=True,
    ),
    Option(
        "combine",
        str,
        ("ingest",),
        "What to keep of several readings in a step, or at one time: {choices}.",
        choices=("mean", "sum", "min", "max", "first", "last", "nearest"),
    ),
    Option(
        "node_column",
        str,
        ("ingest",),
        "The column of the nodes' keys, in a long table. Several make one key, as in a,b.",
        repeatable=True,
    ),
    Option("node_from_name", bool, ("ingest",), "Each file is of one node, and is named after it."),
    Option(
        "time_column",
        str,
        ("ingest",),
        "The column of the times. Several go from the largest unit down, as in date,hour.",
        repeatable=True,
    ),
    Option(
        "property_column",
        str,
        ("ingest",),
        "A column that says which quantity a row holds.",
        only_once=True,
    ),
    Option(
        "value_column",
        str,
        ("ingest",),
        "The column of a long table's values, if it is not named after the property.",
        only_once=True,
    ),
    Option("skip_column", str, ("ingest",), "A column that does not matter.", repeatable=True),
    Option(
        "time_format",
        str,
        ("ingest",),
        "A strptime format, as in '%d %b %Y %H.%M', or `spreadsheet` for its day numbers.",
    ),
    Option(
        "date_order",
        str,
        ("ingest",),
        "{choices}, for dates such as 03/04/24.",
        choices=("dmy", "mdy", "ymd"),
    ),
    Option(
        "doubled_hour",
        str,
        ("ingest",),
        "{choices}, for an hour that a clock change doubles.",
        python_help="It is needed where the rows' order does not tell.",
        choices=("first", "second"),
    ),
    Option(
        "encoding",
        str,
        (*_GRAPH_FILES, "ingest"),
        "The code page of files that are not Unicode, such as cp1252.",
        metavar="NAME",
    ),
    Option(
        "decimal",
        str,
        (*_GRAPH_FILES, "ingest"),
        "The decimal mark, '.' or ',', where the numbers leave it open.",
        metavar="MARK",
    ),
    Option(
        "keep_case",
        bool,
        _GRAPH_FILES,
        "Keep a header in capitals as it is, rather than in lower case.",
    ),
    Option(
        "layer",
        str,
        _GRAPH_FILES,
        "The layer of a GeoPackage or of zipped shapefiles, if there are several.",
        metavar="NAME",
    ),
    Option("corners", bool, _GRAPH_FILES, "Also link polygons that touch only at a point."),
    Option(
        "overlaps", bool, _GRAPH_FILES, "Also link polygons that overlap, as roughly drawn ones do."
    ),
    # Writing values and models.
    Option("append", bool, ("load",), "Add the steps to the ends of the lists."),
    Option(
        "replace",
        bool,
        ("load",),
        "Overwrite lists even if that loses steps.",
    ),
    Option("accept", bool, ("load",), "Append steps though they repeat the last stored ones."),
    Option(
        "accept",
        bool,
        ("fit", "fit_files"),
        "Take a value such as -9999 as measured, though it dwarfs the others.",
    ),
    Option(
        "accept",
        bool,
        (*_GATED, "ingest"),
        "Go on, this once, past a closed gate or a refusal that names this option.",
    ),
    Option(
        "max_missing",
        str,
        _GATED,
        "Stop if more than this share of the last run's values is gone, as in 10%.",
        metavar="SHARE",
        default_help="50%",
    ),
    Option(
        "max_moved",
        str,
        _GATED,
        "Stop if more than this share of the nodes would change their region, as in 20%.",
        metavar="SHARE",
        default_help="stop if most regions of an unchanged definition would vanish",
    ),
    Option("create", bool, ("ingest",), "Make a node for each key that none has."),
    Option(
        "overwrite",
        bool,
        (),
        "Write the property even if it seems to be your own.",
        python_only=("assign",),
    ),
    Option(
        "scheduler",
        str,
        (*_UPDATING, "verify"),
        "The address of a Dask scheduler, whose workers take the partitions.",
    ),
    Option(
        "scheduler",
        str,
        ("ingest",),
        "The address of a Dask scheduler, whose workers code the segments.",
    ),
    Option(
        "trust_lists",
        bool,
        ("sync",),
        "If packed, take steps as new though they repeat the history.",
    ),
    Option(
        "corrected", bool, ("sync",), "If packed, take lists that changed throughout as corrected."
    ),
    Option(
        "lists_from",
        str,
        ("sync",),
        "If packed, the time or the position at which the lists now begin, as after you removed "
        "their first steps.",
        metavar="TIME",
    ),
    Option(
        "look_back",
        str,
        ("sync",),
        "If packed, seek late and corrected readings this far back: 288, 30d or all.",
        default_help="2d, and at least 200 steps",
    ),
    Option("force", bool, ("sync",), "Fit anew, and do not keep the stored regions."),
    # Removing values, and putting them back.
    Option(
        "backup",
        Path,
        ("compact",),
        "Write the exact values to this new file first; if packed, into this folder.",
        only_once=True,
    ),
    Option(
        "no_backup",
        bool,
        ("compact",),
        "Lose the exact values for good. Give this or --backup, unless the model is exact.",
    ),
    Option(
        "ignore_dependents",
        bool,
        ("compact",),
        "Go ahead though an index, a constraint or another model depends on the property.",
    ),
    Option(
        "keep", str, ("compact",), "If packed, leave the newest stored steps in place: 288, or 7d."
    ),
    Option(
        "snap",
        bool,
        ("compact",),
        "Also delete readings off the grid. Only the backup keeps their times.",
    ),
    Option(
        "backup",
        Path,
        ("restore",),
        "The file or folder that compact wrote.",
        default_help="the one that the model names",
        only_once=True,
    ),
    Option("approximate", bool, ("restore",), "Take the model's values, though a backup was made."),
    Option("prepend", bool, ("restore",), "Put each old list in front of a node's newer one."),
    Option(
        "set_aside", bool, ("restore",), "Write a value whose place is taken to PROPERTY_restored."
    ),
    Option("discard_compacted", bool, ("restore",), "Lose the values that cannot go back."),
    Option(
        "trust_keys", bool, ("restore",), "Match the backup by key, though keys seem renumbered."
    ),
    Option("discard_compacted", bool, ("drop",), "Lose the values that only the model holds."),
    Option("before", str, ("expire",), "Remove the steps before this time."),
    Option(
        "keep", str, ("expire",), "Keep so long a time up to the model's last step, as in 365d."
    ),
    # Reading and drawing a model.
    Option("long", bool, ("write_series",), "A row for each node and time, rather than each time."),
    Option(
        "fill",
        bool,
        _SERIES,
        "Estimate the gaps from the neighbours, and from each node's own past and future.",
    ),
    Option(
        "cycle",
        str,
        ("events",),
        "The usual cycle, as in 1d, or 1 for none.",
        default_help="found from the data",
    ),
    Option(
        "usual_from",
        str,
        ("events",),
        "The start of a stretch that is known to be ordinary.",
        metavar="TIME",
    ),
    Option(
        "usual_to", str, ("events",), "Its end.", metavar="TIME", default_help="the window's start"
    ),
    Option(
        "usual_last",
        str,
        ("events",),
        "Take so long a time before the window as ordinary, as in 90d.",
    ),
    Option("limit", int, ("events",), "At most so many events, and as many suspects.", default=10),
    Option(
        "position",
        str,
        ("plot_map", "plot_event", "write_page"),
        "Two properties, as in lon,lat; one that holds a point; `regions` for the graph of "
        "regions; or `drawing` for the paper's.",
        python_help='In Python, two properties are a pair, as in `("lon", "lat")`.',
        parse=parse_position,
        default_help="whichever fits",
    ),
    Option(
        "position",
        str,
        ("export",),
        "Two properties, as in lon,lat, or a point.",
        python_help='In Python, two properties are a pair, as in `("lon", "lat")`.',
        parse=parse_position,
        default_help="whichever fits",
    ),
    Option("dissolve", bool, ("export",), "Write one outline for each region."),
    Option(
        "with_properties",
        str,
        ("export",),
        "A further property of the nodes, to add as a column.",
        spellings=("--with",),
        repeatable=True,
    ),
    Option(
        "properties",
        str,
        ("profile",),
        "Any property of the nodes, numbers or text, in which to compare the regions.",
        spellings=("--property",),
        default_help="the model's",
        repeatable=True,
    ),
    Option("region", int, ("plot_map",), "Zoom to the region with this number, and mark it."),
    Option(
        "regions",
        int,
        ("plot_map", "plot_tree"),
        "Draw only the tree's first splits, which make so many regions.",
    ),
    Option(
        "index",
        str,
        ("plot_map", "plot_tree", "write_page"),
        "A position in a list, or a time.",
        spellings=("--index", "--at"),
        parse=parse_index,
        default_help="the mean",
    ),
    Option(
        "number", int, ("plot_event",), "The finding to draw, as `events` numbers them.", default=1
    ),
    Option("id", str, ("plot_event",), "The finding to draw, by its id."),
    Option(
        "colour",
        str,
        ("plot_map",),
        "Colour a map's regions by `mean`, or by `region` with their numbers.",
        spellings=("--colour", "--color"),
        default="mean",
        choices=("mean", "region"),
    ),
    Option("unit", str, PLOTS, "The values' unit, for the labels."),
    Option(
        "crop",
        bool,
        ("plot_map",),
        "A map leaves a few far nodes outside its frame, and says how many. --no-crop keeps them.",
        spellings=("--no-crop",),
        parse=not_,
        default=True,
    ),
    # Trying a command out, and watching it.
    Option("dry_run", bool, _GATED, "Fit and report, also on the gates, but write nothing."),
    Option("dry_run", bool, ("ingest",), "Read, check and count, but write nothing."),
    Option("dry_run", bool, ("expire", "erase"), "Only say what would be removed."),
    Option("dry_run", bool, ("events",), "Find them, but write nothing."),
    Option(
        "progress",
        bool,
        (),
        "Show a long fit's progress on standard error.",
        python_only=("fit_files",),
    ),
)


def options_of(command: str) -> dict[str, Option]:
    """The options that a command takes in Python, by their keywords."""
    return {
        option.keyword: option
        for option in OPTIONS
        if command in option.commands or command in option.python_only
    }
