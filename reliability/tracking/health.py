"""What one day's outputs say is wrong with a host's pools, arrays, volumes and controllers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from reliability.evidence import State, source_of, state_of
from reliability.sources.host_outputs.output import Output, Part, controller_of
from reliability.tracking import good_words
from reliability.tracking.findings import RANKS, TROUBLES, HostFinding
from reliability.tracking.redundancy import judge_redundancy, listed

STORES = ("pool", "array", "volume")
_OF_REDUNDANCY = ("stopped", "degraded", "rebuilding")


def whole_parts(outputs: Sequence[Output]) -> Iterator[tuple[Output, Part]]:
    """Each part, with what its tool's other commands say of it."""
    shown: dict[tuple[str, str], list[Part]] = defaultdict(list)
    for output in outputs:
        for part in output.parts:
            shown[output.tool, part.name].append(part)
    for output in outputs:
        for part in output.parts:
            same = shown[output.tool, part.name]
            states = {key: word for each in (*same, part) for key, word in each.values.items()}
            groups = part.groups or next((each.groups for each in same if each.groups), [])
            yield output, replace(part, values=states, groups=groups)


def find(outputs: Sequence[Output]) -> Iterator[HostFinding]:
    """With repeats, which `worst_of_each` takes out."""
    parts = list(whole_parts(outputs))
    controllers: dict[str | None, dict[str, str]] = defaultdict(dict)
    for _, part in parts:
        if part.kind == "controller":
            controllers[part.name] |= part.values
    sightings = [(o.tool, each) for o in outputs if o.tool for each in (*o.drives, *o.bays)]
    states: dict[str | None, set[State]] = defaultdict(set)
    for _, each in sightings:
        states[each.controller].add(state_of(each.state))
    for output, part in parts:
        owner = controller_of(part.name) if part.kind != "pool" else None
        own = states[owner] if owner else set()
        is_mending = State.REBUILDING in own and not any(state.is_out for state in own)
        yield from _of_part(output, part, controllers[owner], is_mending)

    told = {(m.name, m.state) for _, part in parts for group in part.groups for m in group.members}
    for tool, each in sightings:
        name = each.slot or each.serial_number or tool
        for field in filter(each.values.get, good_words.OF_DRIVES):
            said = f'{tool} says "{field}: {each.values[field]}".'
            troubles = good_words.troubles_of(tool, field, str(each.values[field]))
            yield from (HostFinding("slot", name, trouble, said) for trouble in troubles)
        is_odd = each.state and state_of(each.state) is State.UNKNOWN
        if is_odd and source_of(each.tool) == "controller" and (each.slot, each.state) not in told:
            yield HostFinding("slot", name, "unknown_state", f'{tool} says "{each.state}".')


def _of_part(
    output: Output, part: Part, controller: dict[str, str], is_mending: bool
) -> Iterator[HostFinding]:
    is_learning = good_words.is_learning(controller)
    quotes = _quotes(output.tool, part, is_learning)

    def found(trouble: str, *sentences: str, extent: int = 0) -> HostFinding:
        return HostFinding(part.kind, part.name, trouble, " ".join(filter(None, sentences)), extent)

    def says(*words: str) -> str:
        quoted = " and ".join(f'"{each.rstrip(".")}"' for each in dict.fromkeys(words))
        return quoted and f"{output.tool} says {quoted}."

    members = [member for group in part.groups for member in group.members] + part.others
    lost = [member for member in part.others if state_of(member.state).is_out]
    causes = [member for member in members if state_of(member.state) is State.FAILING]
    trouble, progress = None, "rebuilding" in quotes and part.values.get("progress")
    if part.kind in STORES:
        trouble, short = judge_redundancy(part, quotes, is_mending)
        words = [each for name in _OF_REDUNDANCY for each in quotes.pop(name, ())]
        if trouble:
            # A member or a log that has failed is no second trouble.
            causes += [member for member in lost if member.role == "log device"]
            lost = [member for member in lost if member.role not in ("former member", "log device")]
            # storcli gives it for each drive.
            keys = (f"progress {member.name}" for each in short for member in each.down)
            progress = progress or next(filter(None, map(controller.get, keys)), None)
            finding = found(
                trouble,
                *(each.describe(part) for each in short[:3]),
                says(*words[:1]),
                f"It says that {listed(causes)}." if causes else "",
                f"It is {progress} done." if progress else "",
                extent=sum(len(each.down) for each in short),
            )
            groups = [each.group for each in short] or part.groups
            yield replace(finding, array_name=groups[0].name if groups else None)
    elif words := quotes.pop("degraded", []) + quotes.pop("rebuilding", []):
        quotes["attention"] += words
    for name, words in quotes.items():
        errors = re.match(r"errors: (\d{1,15})", words[0]) if name == "data_lost" else None
        yield found(name, says(*words), extent=int(errors[1]) if errors else 0)

    if odd := [m for m in members if m.name and m.state and state_of(m.state) is State.UNKNOWN]:
        yield found("unknown_state", f"{output.tool} says that {listed(odd)}.")
    layouts = {group.layout for group in part.groups if not group.is_dispensable}
    if part.kind == "pool" and "raid0" in layouts and len(layouts) > 1:
        single = [m.name for group in part.groups if group.layout == "raid0" for m in group.members]
        yield found("unprotected", f"It stops if {' or '.join(map(str, single[:4]))} fails.")
    if lost:
        name = "spare_lost" if all(member.role == "spare" for member in lost) else "device_lost"
        yield found(name, f"{output.tool} says that {listed(lost)}.", extent=len(lost))
    for what, (stated, shown) in part.totals.items():
        if shown < stated and not (output.may_be_cut or trouble):
            yield found("unlisted", f"{output.tool} counts {stated} {what}, and lists {shown}.")
            break

    # Controllers turn the write cache off while no battery protects it, as they are meant to.
    is_excused = is_learning or good_words.has_battery(controller) is False
    if (fields := good_words.unmet_write_policy(part.values)) and not is_excused:
        asked, actual = (part.values[field].partition(", ")[0] for field in fields)
        detail = f'{part.name} is set to "{asked}", but {output.tool} says that it is "{actual}".'
        yield HostFinding("controller", controller_of(part.name) or part.name, "cache", detail)


def _quotes(tool: str, part: Part, is_learning: bool) -> dict[str, list[str]]:
    """The tool's words that are not good, by the trouble that they mean."""
    fields = [(field, field, word) for field, word in part.values.items()]
    fields += [("state", group.name, group.state) for group in part.groups if group.state]
    quotes: dict[str, list[str]] = defaultdict(list)
    for field, label, word in fields:
        if not (is_learning and good_words.UPSET_BY_LEARNING.fullmatch(f"{field}: {word}".lower())):
            for trouble in good_words.troubles_of(tool, field, word):
                # A pool goes on without its log.
                is_log = any(g.is_dispensable and g.name == label for g in part.groups)
                name = "degraded" if is_log and trouble == "stopped" else trouble
                quotes[name].append(f"{label}: {word}")
    return quotes


def worst_of_each(findings: Iterable[HostFinding]) -> list[HostFinding]:
    """One finding for each thing and topic, the worst first."""
    kept: dict[tuple[str, str], HostFinding] = {}
    for finding in sorted(
        findings, key=lambda each: (RANKS[each.trouble], -each.extent, each.name)
    ):
        first = kept.setdefault(finding.key, finding)
        adds = TROUBLES[finding.trouble].topic in ("cache", "state") and len(first.detail) < 300
        if adds and finding.detail not in first.detail:
            kept[finding.key] = replace(first, detail=f"{first.detail} {finding.detail}")
    causes = [
        each.name for each in kept.values() if each.trouble not in ("attention", "unscrubbed")
    ]
    # A summary such as "Needs Attention" adds nothing to a finding that says why.
    return [
        each
        for each in kept.values()
        if each.trouble != "attention"
        or not any(not cause or f"{cause}/".startswith(f"{each.name}/") for cause in causes)
    ]
