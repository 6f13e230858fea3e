"""What is offered is documented, and stays."""

import re

from tests import surface

PAGES = surface.documentation()
TEXT = "".join(PAGES.values())
WORDS = set(re.findall(r"--[\w-]+|\w+", TEXT))


def test_nothing_that_was_offered_is_gone():
    # After adding a name, run `python -m tests.surface`. It never removes one.
    assert surface.offered() == surface.listed()


def test_every_command_flag_and_plant_key_is_in_the_docs():
    names = [key.rpartition(".")[2] for key in surface.plant_keys()]
    names += [flag for _, flags in surface.commands() for flag in flags if flag[:2] == "--"]
    # A flag may stand in the docs as the field that it sets.
    missing = {name for name in names if not {name, name.strip("-").replace("-", "_")} & WORDS}
    missing |= {name for name, _ in surface.commands() if name.split()[-1] not in TEXT}
    assert missing == set()


def test_every_route_is_in_the_docs():
    ends = {re.sub(r"(/\{\w+\})+$", "", route).rpartition("/")[2] for route, _ in surface.routes()}
    assert {end for end in ends if f"/{end}" not in TEXT} == set()


def test_every_link_in_the_docs_leads_somewhere():
    def anchors(text):
        titles = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}

    broken, reached = [], {surface.ROOT / "README.md"}
    for page, text in PAGES.items():
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text):
            file, _, anchor = link.partition("#")
            target = (page.parent / file).resolve() if file else page
            reached.add(target)
            if not target.exists() or (anchor and anchor not in anchors(PAGES[target])):
                broken.append(f"{page.name}: {link}")

    assert broken == []
    assert PAGES.keys() <= reached
