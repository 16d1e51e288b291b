"""Where things lie in a task's folder."""

INDEX = "index.html"  # works without a server
STANDALONE = "standalone.js"  # its schedules, which name the sources
STANDALONE_RECIPE = "standalone_recipe.toml"  # for the files that it saves, unless the answers are binary
WORDING = "wording.toml"
PAGE = "page"  # all that the server hands out
SERVED_INDEX = "served.html"  # in PAGE
PRIVATE = "private"
DATABASE = f"{PRIVATE}/study.sqlite"
DATA = "data"
RECIPE = "recipe.toml"  # beside an export, likewise
