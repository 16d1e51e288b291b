"""Turns the plain Markdown glossary into Sphinx's, whose terms the site's search puts first.

In `glossary.md` a term is a third-level heading, so that links to it also work in a repository's file viewer.
A line "Also called: one; another" under the heading gives its synonyms.
"""

import re
import textwrap
from pathlib import Path

SOURCE = Path(__file__).with_name("glossary.md")
ENTRY = re.compile(r"^### ([^\n]+)\n\n(?:Also called: ([^\n]+)\n\n)?(.*?)(?=^#|\Z)", re.M | re.S)
LINK = re.compile(r"\[([^\]]+)\]\(((?:\.\./)*glossary\.md)?#([\w-]+)\)")


def as_glossary(text):
    def directive(entry):
        term, synonyms, meaning = entry.groups()
        names = "\n".join([term, *(synonyms.split("; ") if synonyms else [])])
        return f":::{{glossary}}\n{names}\n{textwrap.indent(meaning.strip(), '  ')}\n:::\n\n"

    return ENTRY.sub(directive, text)


def link_terms(text, is_glossary):
    """Links to the glossary's headings become links to its terms. Any other is left for Sphinx to check."""
    entries = ENTRY.findall(SOURCE.read_text(encoding="utf-8"))
    terms = {term.lower().replace(" ", "-"): term for term, _, _ in entries}

    def role(link):
        words, page, anchor = link.groups()
        if anchor in terms and (page or is_glossary):
            return f"{{term}}`{words.replace('`', '')} <{terms[anchor]}>`"
        return link[0]

    return LINK.sub(role, text)
