"""Run a notebook headless. Arguments: kernel, notebook, output or "", keep going."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

# GoNB reports a failed !command only by printing this on standard error.
FAILED_COMMAND = re.compile(r"^(exit status \d+|signal: [\w ]+)$", re.MULTILINE)


def text_of(output: NotebookNode) -> str:
    if output.output_type == "stream":
        return str(output.text)
    if output.output_type == "error":
        return "\n".join(output.traceback or [output.evalue]) + "\n"
    return str(output.data.get("text/plain", "")) + "\n"


def transcript(outputs: list[NotebookNode]) -> list[str]:
    """GoNB gives a program's exit status twice, which adds nothing to the program's own message."""
    texts = [text_of(output) for output in outputs]
    if not any(text.startswith("Error: ") for text in texts):
        return texts
    return [text for text in texts if text.strip() != "exit status 1"]


def failed(output: NotebookNode) -> bool:
    on_stderr = output.output_type == "stream" and output.name == "stderr"
    return output.output_type == "error" or (on_stderr and bool(FAILED_COMMAND.search(output.text)))


def is_cleared(output: NotebookNode) -> bool:
    """A finished progress bar leaves an empty display behind."""
    return "data" in output and not any(output.data.values())


def execute(notebook: NotebookNode, kernel: str, folder: Path, keep_going: bool) -> list[int]:
    """Run the code cells, and return the numbers of those that failed."""
    client = NotebookClient(
        notebook,
        kernel_name=kernel,
        allow_errors=True,
        record_timing=False,
        resources={"metadata": {"path": str(folder)}},
    )
    cells = [(index, cell) for index, cell in enumerate(notebook.cells) if cell.cell_type == "code"]
    for _, cell in cells:
        cell.outputs, cell.execution_count = [], None
    failures = []
    with client.setup_kernel(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        for number, (index, cell) in enumerate(cells, 1):
            client.execute_cell(cell, index, execution_count=number)
            shown = [output for output in cell.outputs if not is_cleared(output)]
            cell.outputs = shown
            print(f"[{number}/{len(cells)}]", *transcript(shown), sep="\n", flush=True)
            if any(map(failed, shown)):
                failures.append(number)
                if not keep_going:
                    break
    return failures


def save(notebook: NotebookNode, source: Path, path: str) -> None:
    if path.lower().endswith((".html", ".htm")):
        import page  # it is slow to load

        text = page.render(notebook, source)
    else:
        text = nbformat.writes(notebook) + "\n"
    partial = Path(path + ".partial")
    partial.write_text(text, encoding="utf-8")
    os.replace(partial, path)


def main(kernel: str, source: str, output: str, keep_going: str) -> str | None:
    try:
        notebook = nbformat.reads(Path(source).read_text(encoding="utf-8-sig"), as_version=4)
        nbformat.validate(notebook)
    except (OSError, ValueError, AttributeError, TypeError, nbformat.ValidationError) as error:
        return f"gibbous: {source} is not a readable notebook: {str(error).splitlines()[0]}"
    try:
        failures = execute(notebook, kernel, Path(source).parent, keep_going == "true")
        # A failed run must not replace the notebook's own outputs.
        if output and not (failures and Path(output).resolve() == Path(source).resolve()):
            save(notebook, Path(source), output)
    except (OSError, RuntimeError, DeadKernelError) as error:
        return f"gibbous: {source}: {error}"
    except KeyboardInterrupt:
        return "gibbous: interrupted"
    if failures:
        cells = "code cells" if failures[1:] else "code cell"
        return f"gibbous: {source}: {cells} {', '.join(map(str, failures))} failed"
    return None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
