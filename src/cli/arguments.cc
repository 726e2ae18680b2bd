#include "cli/arguments.h"

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>
#include <map>

#include "cli/commands.h"
#include "cli/report.h"
#include "code/bound.h"
#include "code/constructions.h"

namespace blrc::cli {
namespace {

using Command = Exit (*)(const Options&);

constexpr int kDefaultData = 10;
constexpr int kDefaultParity = 10;

constexpr const char* kFooter = R"(Examples:
  blrc codes --max-overhead 2 --min-losses 5
  blrc show -k 10 -m 10
  blrc encode -k 10 -m 10 photos.tar photos.blrc
  blrc verify photos.blrc
  blrc repair photos.blrc
  blrc decode photos.blrc - | tar x

Exit status:
  0  success
  1  verify found damage, and nothing is lost
  2  bad arguments, or no such code
  3  data is lost, or the directory holds no one archive
  4  something is in the way; see --force
  5  the system refused: no such file, a full disk, no memory

"blrc COMMAND --help" and "man blrc" say more.)";

// Reads a decimal number from the front of `text`, and returns the rest. CLI11 would take 010 for
// eight, and 0x10 for a number.
template <typename Number>
std::string split_number(const std::string& text, Number& number) {
  const char* const end = text.data() + text.size();
  return {std::from_chars(text.data(), end, number).ptr, end};
}

CLI::Option* add_count(CLI::App& app, const char* name, int& count, const char* description,
                       int least = 1) {
  const auto normalise = [least](std::string& text) -> std::string {
    int number = -1;
    if (!split_number(text, number).empty() || number < least || number > kMaxLength) {
      return "'" + text + "' is not a whole number from " + std::to_string(least) + " to " +
             std::to_string(kMaxLength);
    }
    text = std::to_string(number);
    return {};
  };
  return app.add_option(name, count, description)
      ->type_name("N")
      ->transform(CLI::Validator(normalise, ""));
}

std::string normalise_size(std::string& text) {
  static const std::map<std::string, int> kShifts = {
      {"", 0}, {"k", 10}, {"kib", 10}, {"m", 20}, {"mib", 20}};
  uint32_t number = 0;
  const auto shift = kShifts.find(CLI::detail::to_lower(split_number(text, number)));
  if (number == 0 || shift == kShifts.end()) {
    return "'" + text + "' is not a size such as 4096, 64K or 1M";
  }
  text = std::to_string(uint64_t{number} << shift->second);
  return {};
}

std::string check_overhead(const std::string& text) {
  double number = 0;
  if (split_number(text, number).empty() && std::isfinite(number) && number >= 1) return {};
  return "'" + text + "' is not a ratio of stored bytes to data, such as 1.5";
}

void add_name(CLI::App& app, const char* name, std::string& value, const char* description) {
  const auto check = [](const std::string& text) { return text.empty() ? "it is empty" : ""; };
  app.add_option(name, value, description)->type_name(name[0] == '-' ? "NAME" : "")->check(check);
}

void add_path(CLI::App& app, const char* name, std::string& path, const char* description) {
  add_name(app, name, path, description);
  app.get_option(name)->required();
}

void add_directory(CLI::App& app, Options& options) {
  add_path(app, "DIR", options.directory, "The directory of fragment files");
}

void add_fragment_counts(CLI::App& app, Shape& shape) {
  add_count(app, "-k", shape.k, "Data fragments");
  add_count(app, "-m", shape.m, "Parity fragments");
}

void add_shape(CLI::App& app, Shape& shape) {
  add_fragment_counts(app, shape);
  app.get_option("-k")->needs("-m");
  app.get_option("-m")->needs("-k");
  add_count(app, "-d,--distance", shape.d, "Any N - 1 losses decode (default: the most)", 0);
  add_count(app, "-l,--groups", shape.groups, "Repair groups (default: for the fewest reads)", 0);
}

void define_codes(CLI::App& app, Options& options) {
  add_fragment_counts(app, options.shape);
  app.add_option("--max-overhead", options.max_overhead, "Store at most X bytes for each of data")
      ->type_name("X")
      ->check(check_overhead);
  add_count(app, "--min-losses", options.min_losses, "Survive any N losses", 0);
  add_count(app, "--max-locality", options.max_locality, "Repair from at most N fragments");
  add_count(app, "--max-length", options.max_length, "Have at most N fragments");
  app.footer("Example:\n  blrc codes --max-overhead 2 --min-losses 5 --max-locality 3");
}

void define_show(CLI::App& app, Options& options) {
  add_shape(app, options.shape);
  add_name(app, "--construction", options.construction, "Build a code from -r, -l and -d instead");
  CLI::Option* locality = add_count(app, "-r,--locality", options.locality, "Reads per repair");
  app.get_option("--construction")->needs(locality, "-l", "-d")->excludes("-k", "-m");
  locality->needs("--construction");
  app.callback([&options] {
    if (options.shape.k != 0 || !options.construction.empty()) return;
    throw CLI::ValidationError("show needs -k and -m, or --construction");
  });

  std::string footer =
      "Examples:\n  blrc show -k 10 -m 10 --groups 4\n"
      "  blrc show --construction bch_columns -r 4 -l 12 -d 6\n\nConstructions:";
  for (const auto& [name, summary] : constructions()) {
    footer.append("\n  ").append(name).append(": ").append(summary);
  }
  app.footer(footer);
}

void define_encode(CLI::App& app, Options& options) {
  add_path(app, "FILE", options.file, "What to encode; - is standard input");
  add_directory(app, options);
  add_shape(app, options.shape);
  app.add_option("--segment-size", options.segment_size, "Bytes coded at a time (default: 64K * k)")
      ->type_name("SIZE")
      ->transform(CLI::Validator(normalise_size, ""));
  app.add_flag("-f,--force", options.force, "Replace an archive that is in DIR");
  app.callback([&shape = options.shape] {
    if (shape.k == 0) shape = {kDefaultData, kDefaultParity, shape.d, shape.groups};
  });
  app.footer(
      "Without -k and -m, both are 10.\n\nExamples:\n"
      "  blrc encode -k 7 -m 9 photos.tar photos.blrc\n  tar c photos | blrc encode - photos.blrc");
}

void define_decode(CLI::App& app, Options& options) {
  add_directory(app, options);
  add_path(app, "FILE", options.file, "What to write; - is standard output");
  app.add_flag("-f,--force", options.force, "Replace FILE");
  app.footer(
      "Examples:\n  blrc decode photos.blrc photos.tar\n  blrc decode photos.blrc - | tar x");
}

void define_repair(CLI::App& app, Options& options) {
  add_directory(app, options);
  app.add_flag("--scrub", options.scrub, "Check every file, even if a local repair would do");
  app.add_flag("-f,--force", options.force, "Also replace files that may hold other data");
  app.footer(
      "A missing file is rebuilt from its group alone. In any other case, every file is checked."
      "\n\nExample:\n  blrc repair photos.blrc");
}

void define_verify(CLI::App& app, Options& options) {
  add_directory(app, options);
  app.footer(
      "Exits with 0 if the archive is intact, 1 if it is damaged, and 3 if data is lost."
      "\n\nExample:\n  blrc verify photos.blrc");
}

struct Subcommand {
  const char* name;
  const char* summary;
  void (*define)(CLI::App&, Options&);
  Command run;
};

constexpr Subcommand kSubcommands[] = {
    {"codes", "List the codes of up to 32 fragments", define_codes, run_codes},
    {"show", "Describe one code, beside Reed-Solomon", define_show, run_show},
    {"encode", "Write a file as a directory of fragment files", define_encode, run_encode},
    {"decode", "Restore the file", define_decode, run_decode},
    {"repair", "Rebuild missing and damaged fragment files", define_repair, run_repair},
    {"verify", "Check every byte of the fragment files", define_verify, run_verify},
};

std::function<Exit()> printing(const std::string& text) {
  return [text] {
    print_text(text);
    return Exit::kSuccess;
  };
}

}  // namespace

std::function<Exit()> parse_arguments(int argc, const char* const* argv) {
  Options options;
  CLI::App app("Binary locally repairable erasure codes for files.", "blrc");
  app.set_version_flag("--version", "blrc " BLRC_VERSION);
  app.require_subcommand(0, 1);
  app.footer(kFooter);
  const auto add_json = [&](CLI::App& to) {
    to.add_flag("--json", options.json, "Print the report as JSON");
  };
  add_json(app);
  for (const Subcommand& subcommand : kSubcommands) {
    CLI::App& definition = *app.add_subcommand(subcommand.name, subcommand.summary);
    subcommand.define(definition, options);
    add_json(definition);
  }

  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForVersion& version) {
    return printing(std::string(version.what()) + "\n");
  } catch (const CLI::CallForHelp&) {
    return printing(app.help());
  } catch (const CLI::ParseError& error) {
    const std::vector<CLI::App*> given = app.get_subcommands();
    const std::string name = given.empty() ? "" : given.front()->get_name() + " ";
    throw Failure(Cause::kRefused, error.what() + ("; see blrc " + name + "--help"));
  }
  for (const Subcommand& subcommand : kSubcommands) {
    if (!app.got_subcommand(subcommand.name)) continue;
    return [options, run = subcommand.run] { return run(options); };
  }
  throw Failure(Cause::kRefused, "no command was given; see blrc --help");
}

}  // namespace blrc::cli
