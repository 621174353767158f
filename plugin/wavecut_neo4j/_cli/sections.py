"""Help that lists a command's many flags under the tasks that they serve."""

from collections import defaultdict
from typing import Any

from wavecut_neo4j._cli.command import Command

_ARGUMENTS = "Arguments"
_OTHERS = "Other options"
_FLAGS_BY_TASK = {
    "Choose the nodes": "--label --where --key",
    "Choose the edges": "--relationship --link --near --weight",
    "Choose the values": "--property --value --values-on --missing --node-weight",
    "Values over time": "--readings --time --start --every --zone --series --to --last",
    "Shape the regions": "--regions --cut-edges --min-size --size-by --contiguous --denoise",
    "Compress": "--max-error --pack --per-node",
    "Follow a packed model's sources": "--look-back --corrected --lists-from --trust-lists",
    "Tune the search": "--effort --seed --method --terms --partition-by --scheduler",
    "Write, or not": "--dry-run --force --attach --accept --max-missing --max-moved",
}
_TASK_OF = {flag: task for task, flags in _FLAGS_BY_TASK.items() for flag in flags.split()}


class SectionedCommand(Command):
    """A command that fits regions. Flags of no task, such as the connection's, come last."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = defaultdict(list)
        for parameter in self.get_params(ctx):
            if row := parameter.get_help_record(ctx):
                rows[_section_of(parameter)].append(row)
        for section in (_ARGUMENTS, *_FLAGS_BY_TASK, _OTHERS):
            if rows[section]:
                with formatter.section(section):
                    formatter.write_dl(rows[section])


def _section_of(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return _ARGUMENTS
    return _TASK_OF.get(parameter.opts[0], _OTHERS)
