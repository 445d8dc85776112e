"""What to do with an empty store."""

from dashboard import marks, parts


def show() -> None:
    parts.title("There are no joints or bearings yet", "Start in one of three ways.")
    parts.show(
        """<h2>With a spreadsheet</h2>
        <p>Import the register under {}. A template is there as well.</p>
        <h2>With a recording</h2>
        <p><code>jointlife init FILE &gt; site.toml</code> drafts a description of its joint, and
        <code>jointlife replay FILE --site site.toml</code> works it through.</p>
        <h2>With nothing at hand</h2>
        <p><code>jointlife demo</code> shows a simulated fleet, in a store of its own.</p>""",
        marks.link("Planning", "planning", tab="Register"),
    )
