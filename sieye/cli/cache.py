"""`sieye cache info` and `sieye cache clear`."""

import argparse

from sieye.cache import cache_info, clear_cache
from sieye.cli import options
from sieye.cli.output import print_json, say
from sieye.study.store import data_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        choices=("info", "clear"),
        help="info shows where the cache is and how full; clear empties it, but keeps linked files",
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    info = clear_cache() if args.action == "clear" else cache_info()
    amount = f"{info.entries:,} {'entry' if info.entries == 1 else 'entries'}, {info.size / 2**20:,.1f} MB"
    if args.json:
        sizes = {"entries": info.entries, "size": info.size, "limit": info.limit}
        print_json({"folder": str(info.folder), **sizes, "data_folder": str(data_folder())})
    elif args.action == "clear":
        say(f"Removed {amount}, from {info.folder}.")
    else:
        say(f"Cache: {info.folder}")
        say(f"Holds: {amount} of at most {info.limit / 2**20:,.0f} MB")
        say(f"Files that links name, which are never evicted: {data_folder()}")
    return 0
