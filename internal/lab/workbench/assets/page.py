"""Turn a notebook into one HTML page that fetches nothing. Its mathematics is MathML."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.go import GoLexer

STYLE = """
body { max-width: 56rem; margin: 2rem auto; padding: 0 1rem; font: 16px/1.5 system-ui, sans-serif; color: #222 }
pre { overflow-x: auto; font-size: 13px; line-height: 1.35; tab-size: 4 }
img { max-width: 100% }
math[display=block] { margin: 1em 0 }
table { border-collapse: collapse }
td, th { padding: 0.15em 0.6em }
thead { border-bottom: 1px solid #999 }
.code { background: #f6f6f6; padding: 0.7em; border-radius: 4px }
.output { margin: 1em 0; overflow-x: auto; font-size: 14px }
"""


def mathematics(latex: str, display: str) -> str:
    try:
        return str(convert(latex, display=display))
    except Exception:  # the converter's errors have no common base
        return f"<code>{html.escape(latex)}</code>"


class Renderer(IPythonRenderer):
    def block_math(self, body: str) -> str:
        return mathematics(body, "block")

    def inline_math(self, body: str) -> str:
        return mathematics(body, "inline")

    def latex_environment(self, name: str, body: str) -> str:
        return mathematics(rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


def prose(text: str, folder: Path, attachments: dict[str, dict[str, str]]) -> str:
    renderer = Renderer(
        escape=False, embed_images=True, exclude_anchor_links=True, path=str(folder), attachments=attachments
    )
    return str(MarkdownWithMath(renderer=renderer).render(text))


def shown(output: NotebookNode, folder: Path) -> str:
    data = output.get("data", {})
    if "text/html" in data:
        return str(data["text/html"])
    if "image/png" in data:
        return f'<img src="data:image/png;base64,{data["image/png"]}">'
    if "text/markdown" in data:
        return prose(data["text/markdown"], folder, {})
    text = data.get("text/plain") or output.get("text") or "\n".join(output.get("traceback", []))
    return f"<pre>{html.escape(text)}</pre>"


def render(notebook: NotebookNode, source: Path) -> str:
    formatter, parts = HtmlFormatter(nowrap=True), []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(prose(cell.source, source.parent, cell.get("attachments", {})))
        elif cell.cell_type == "code":
            parts.append(f'<pre class="code">{highlight(cell.source, GoLexer(), formatter)}</pre>')
            parts += [f'<div class="output">{shown(output, source.parent)}</div>' for output in cell.outputs]
    body, colours = "\n".join(parts), "".join(formatter.get_token_style_defs(".code"))
    heading = re.search(r"<h1.*?>(.*?)</h1>", body)
    title = re.sub("<.*?>", "", heading[1]) if heading else html.escape(source.stem)
    return (
        '<!doctype html>\n<meta charset="utf-8">\n<meta name="viewport" content="width=device-width">\n'
        f"<title>{title}</title>\n<style>{STYLE}{colours}</style>\n{body}\n"
    )
