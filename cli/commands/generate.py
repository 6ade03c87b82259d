"""irsfec generate: the Verilog of decoder and encoder, and what is needed to use it."""

from argparse import ArgumentParser, Namespace

from ..options.code import add_code_options
from ..options.core import add_core_options, add_only_option, core_from
from ..options.folders import add_folder_options
from ..progress import say

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add_folder_options(parser, "where to write", required=True)
    add = parser.add_argument
    add(
        "--name",
        help="the name of the decoder's module (default: irsfec_decoder), "
        "or of the part that --only picks",
    )
    add(
        "--encoder-name",
        metavar="NAME",
        help="the encoder's module (default: irsfec_encoder, or NAME_encoder with --name)",
    )
    add_only_option(parser)
    add_code_options(parser)
    add_core_options(parser)


def run(args: Namespace) -> int:
    from ...flow.flags import core_flags
    from ...flow.output import check_folder, write_files
    from ...flow.package import default_name, default_warning, package_files

    config = core_from(args)
    check_folder(args.output)
    args.name = default_name(args.only) if args.name is None else args.name
    words = [f"irsfec generate -o . {core_flags(config, as_chosen=True)} --name {args.name}"]
    words += [f"--encoder-name {args.encoder_name}"] if args.encoder_name else []
    words += [f"--only {args.only}"] if args.only else []
    files = package_files(config, args.name, args.encoder_name, " ".join(words), args.only)
    check_folder(args.output, files, force=args.force)
    write_files(args.output, files)
    if args.only in (None, "decoder") and (warning := default_warning(config)):
        say(warning)
    say(f"Wrote {len(files)} files for {config.code}. Start with {args.output / args.name}.md")
    return 0
