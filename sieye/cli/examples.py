"""`sieye examples`: list the bundled examples, or copy one out to start from."""

import argparse

from sieye.cli import options
from sieye.cli.output import print_json, say
from sieye.cli.saving import folder_to_write, write_file
from sieye.errors import InputError
from sieye.study.examples import example_names, example_path, load_example


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", nargs="?", help="the example to copy; without it, all are listed"
    )
    parser.add_argument(
        "folder",
        metavar="FOLDER",
        nargs="?",
        default=".",
        help="where to put it and its files (default: here)",
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.name is None:
        _list(args.json)
    else:
        _copy(args.name.strip().lower(), args.folder, args.json)
    return 0


def _list(as_json: bool) -> None:
    titles = {name: load_example(name).name for name in example_names()}
    if as_json:
        print_json({"examples": [{"name": name, "title": title} for name, title in titles.items()]})
        return
    for name, title in titles.items():
        say(f"{name:{max(map(len, titles))}}   {title}")
    say("\n`sieye eye NAME` runs one, and `sieye examples NAME FOLDER` copies it out.")


def _copy(name: str, typed_folder: str, as_json: bool) -> None:
    source, folder = example_path(name), folder_to_write(typed_folder, "FOLDER")
    files = {folder / source.name: source.read_bytes()}
    files.update((folder / file.name, file.content) for file in load_example(name).files)
    for path, content in files.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise InputError(
                f"{path} is there already, and differs. Nothing was copied: choose another folder."
            )
    for path, content in files.items():
        write_file(path, content)
    if as_json:
        print_json({"files": [str(path) for path in files]})
    else:
        say("\n".join(f"Wrote {path}" for path in files))
