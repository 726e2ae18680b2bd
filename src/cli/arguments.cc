#include "cli/arguments.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "cli/commands.h"
#include "cli/report.h"
#include "cli/values.h"
#include "code/bound.h"
#include "code/constructions.h"

namespace blrc::cli {
namespace {

using Words = std::vector<std::string>;
using Command = Exit (*)(const Options&);

constexpr int kDefaultData = 10;
constexpr int kDefaultParity = 10;
// No served code has more. A construction could, but the time to make it grows with the square.
constexpr int kMaxTypedDistance = kMaxFragments;

constexpr const char* kFooter = R"(Examples:
  blrc choose --like 10+5
  blrc codes --max-overhead 2 --min-losses 5
  blrc show 10+10
  blrc layout 10+10 --zones 3
  blrc encode 10+10 photos.tar photos.blrc
  blrc verify photos.blrc
  blrc repair photos.blrc
  blrc recode 15+6 -d 5 photos.blrc
  blrc decode photos.blrc - | tar x

A size is written as 4096, 64K, 2.5M or 256kB. K and KiB are 1,024 bytes, and
kB is 1,000. "blrc help COMMAND" has each command's options.

Exit status:
  0  success, which for decode includes routing around damage
  1  nothing is lost, but there is damage left
  2  bad arguments, no such code, or no layout of it
  3  data is lost, or the directory holds no one archive
  4  something is in the way (see --force), or another process wrote there
  5  the system refused: no such file, no permission, a full disk. Or the input
     changed while it was read, or repair had to skip a disk)";

// Newer releases of CLI11 reflow a footer as prose, which loses the layout of its examples.
class VerbatimFooter : public CLI::Formatter {
 public:
  std::string make_footer(const CLI::App* /*app*/) const override { return ""; }

  std::string make_help(const CLI::App* app, std::string name,
                        CLI::AppFormatMode mode) const override {
    std::string help = Formatter::make_help(app, std::move(name), mode);
    help.erase(help.find_last_not_of(" \n") + 1);
    const std::string footer = app->get_footer();
    return help + (footer.empty() ? "" : "\n\n" + footer) + "\n";
  }
};

CLI::Option* add_count(CLI::App& app, const char* name, int& count, const char* description,
                       int least = 1, int most = kMaxLength) {
  // CLI11 would take 010 for eight, and 0x10 for a number.
  const auto normalise = [least, most](std::string& text) -> std::string {
    const int number = read_count(text).value_or(-1);
    if (number < least || number > most) {
      return "'" + text + "' is not a whole number from " + std::to_string(least) + " to " +
             std::to_string(most);
    }
    text = std::to_string(number);
    return {};
  };
  return app.add_option(name, count, description)
      ->type_name("N")
      ->transform(CLI::Validator(normalise, ""));
}

// An option whose text `read` turns into a value, or refuses as not being `expected`.
template <typename Value, typename Read>
CLI::Option* add_typed(CLI::App& app, const char* name, const char* type, Value& value, Read read,
                       const char* expected, const char* description) {
  const auto store = [&value, name, read, expected](const std::string& text) {
    const auto parsed = read(text);
    if (!parsed) throw CLI::ValidationError(name, "'" + text + "' is not " + expected);
    value = *parsed;
  };
  return app.add_option_function<std::string>(name, store, description)->type_name(type);
}

void add_limits(CLI::App& app, analysis::Limits& limits) {
  add_typed(app, "--max-overhead", "X", limits.max_overhead, read_overhead,
            "a ratio of stored bytes to data, of 1 or more, such as 1.5",
            "Store at most X bytes for each of data");
  add_count(app, "--min-losses", limits.min_losses, "Survive any N losses", 0);
  add_count(app, "--max-locality", limits.max_locality, "Repair from at most N fragments");
  add_count(app, "--max-length", limits.max_length, "Have at most N fragments");
}

void add_disks(CLI::App& app, analysis::Disks& disks) {
  add_typed(app, "--failure-rate", "SHARE", disks.failure_rate, read_share,
            "a share from 0.0001% to 100%, such as 2% or 0.02",
            "Disks that fail in a year (default: 2%)");
  const auto read_disk_size = [](const std::string& text) {
    const std::optional<uint64_t> size = read_size(text);
    // A bare 20 means terabytes to whoever types it.
    return size >= 1'000'000 ? size : std::nullopt;
  };
  add_typed(app, "--disk-size", "SIZE", disks.size, read_disk_size,
            "a disk's size from 1MB to 1000000TB, such as 20TB",
            "Bytes on each disk (default: 20TB)");
  const auto read_speed = [](const std::string& text) {
    const std::optional<double> speed = read_bandwidth(text);
    return speed >= 100'000 ? speed : std::nullopt;
  };
  add_typed(app, "--repair-bandwidth", "RATE", disks.repair_bandwidth, read_speed,
            "a rate from 100kB/s to 1000000TB/s, such as 500MB/s or 10Gbit/s",
            "What one disk's rebuild reads (default: 500MB/s)");
  add_typed(app, "--repair-delay", "TIME", disks.repair_delay, read_hours,
            "a time of up to a million hours or days, such as 12h or 2d",
            "From a failure to the start of its rebuild (default: 0)");
}

void set_code(CLI::App& app, const std::string& text, Shape& shape) {
  const std::optional<Shape> code = read_code(text);
  if (!code)
    throw CLI::ValidationError("'" + text +
                               "' is not a code such as 10+10, with both numbers from 1 to " +
                               std::to_string(kMaxLength));
  if (app.count("-k") + app.count("-m") > 0) {
    throw CLI::ValidationError("give either " + text + " or -k and -m");
  }
  shape.k = code->k;
  shape.m = code->m;
}

CLI::Option* add_code(CLI::App& app, Shape& shape) {
  const auto store = [&app, &shape](const std::string& text) { set_code(app, text, shape); };
  return app.add_option_function<std::string>("K+M", store, "Short for -k K -m M")->type_name("");
}

void add_name(CLI::App& app, const char* name, std::string& value, const char* description) {
  const auto check = [](const std::string& text) { return text.empty() ? "it is empty" : ""; };
  app.add_option(name, value, description)->type_name(name[0] == '-' ? "NAME" : "")->check(check);
}

// The words that are not options. CLI11 cannot tell a list's end from the word after it.
std::shared_ptr<Words> add_operands(CLI::App& app, const char* usage, const char* description) {
  auto words = std::make_shared<Words>();
  const auto check = [](const std::string& text) { return text.empty() ? "one is empty" : ""; };
  app.add_option(usage, *words, description)->type_name("")->check(check)->required();
  return words;
}

void set_folders(Words::const_iterator first, Words::const_iterator last, Options& options) {
  if (first >= last) throw CLI::ValidationError("FILE and DIR are required");
  if (std::find(first, last, "-") != last) {
    throw CLI::ValidationError(
        "DIR", "an archive is a directory, not a stream; write ./- for one named -");
  }
  options.folders.assign(first, last);
  for (const std::filesystem::path& folder : options.folders) {
    if (std::error_code ignored;
        last - first == 1 || !read_code(folder.string()) || exists(folder, ignored))
      continue;
    throw CLI::ValidationError("DIR", folder.string() +
                                          " looks like a code, which comes first; write ./" +
                                          folder.string() + " for a directory");
  }
}

void add_folders(CLI::App& app, Options& options) {
  const auto words =
      add_operands(app, "DIR", "The directory of fragment files, or one for each disk");
  app.callback([&options, words] { set_folders(words->begin(), words->end(), options); });
}

void add_zones(CLI::App& app, Options& options, const char* description) {
  add_typed(app, "--zones", "Z", options.limits.zones, read_zones,
            "a number of zones up to 256, or the most fragments for each, as in 8,8,4",
            description);
}

void add_fragment_counts(CLI::App& app, Shape& shape) {
  add_count(app, "-k", shape.k, "Data fragments");
  add_count(app, "-m", shape.m, "Parity fragments");
}

void add_shape(CLI::App& app, Shape& shape) {
  add_fragment_counts(app, shape);
  app.get_option("-k")->needs("-m");
  app.get_option("-m")->needs("-k");
  add_count(app, "-d,--distance", shape.d, "Any N - 1 losses decode (default: see blrc codes K+M)",
            0, kMaxTypedDistance);
  add_count(app, "-l,--groups", shape.groups, "Repair groups (default: for the fewest reads)", 0);
}

void define_choose(CLI::App& app, Options& options) {
  const auto read_reed_solomon = [](const std::string& text) {
    const std::optional<Shape> code = read_code(text);
    return code ? std::optional(analysis::ReedSolomon{code->k, code->m}) : std::nullopt;
  };
  add_typed(app, "--like", "K+M", options.like, read_reed_solomon, "a code such as 10+5",
            "Store no more and survive no less than this Reed-Solomon code");
  add_limits(app, options.limits);
  add_zones(app, options, "Survive the loss of one of Z zones");
  add_disks(app, options.disks);
  app.footer(
      "Unless the limits say otherwise, it prefers codes that survive three losses,\n"
      "store at most 2x and have at most 64 fragments. A code is worth running if it\n"
      "saves a third of Reed-Solomon's reads on at most twice the devices. Of those,\n"
      "it advises the one with the least product of devices and reads.\n\n"
      "Examples:\n  blrc choose --like 10+5\n"
      "  blrc choose --max-overhead 2 --min-losses 5 --max-length 24");
}

void define_codes(CLI::App& app, Options& options) {
  add_fragment_counts(app, options.shape);
  add_code(app, options.shape);
  add_limits(app, options.limits);
  app.footer(
      "\"default\" marks the code that k and m alone select, and \"optimal\" a k that\n"
      "meets its upper bound. For longer codes, give K+M or --max-length.\n\n"
      "Example:\n  blrc codes --max-overhead 2 --min-losses 5 --max-locality 3");
}

void define_show(CLI::App& app, Options& options) {
  add_shape(app, options.shape);
  CLI::Option* code = add_code(app, options.shape);
  add_name(app, "--construction", options.construction, "Build a code from -r, -l and -d instead");
  CLI::Option* locality = add_count(app, "-r,--locality", options.locality, "Reads per repair");
  app.get_option("--construction")->needs(locality, "-l", "-d")->excludes("-k", "-m", code);
  locality->needs("--construction");
  add_disks(app, options.disks);
  app.callback([&options] {
    if (options.shape.k != 0 || !options.construction.empty()) return;
    throw CLI::ValidationError("show needs K+M, -k and -m, or --construction");
  });

  std::string footer =
      "Examples:\n  blrc show 10+10 --groups 4\n"
      "  blrc show --construction bch_columns -r 4 -l 12 -d 6\n\nConstructions:";
  for (const auto& [name, summary] : constructions()) {
    footer.append("\n  ").append(name).append(": ").append(summary);
  }
  app.footer(footer);
}

void define_layout(CLI::App& app, Options& options) {
  add_shape(app, options.shape);
  add_code(app, options.shape);
  add_zones(app, options, "How many zones, or the most fragments for each: 8,8,4");
  app.get_option("--zones")->required();
  app.add_flag("--repair-first", options.repair_first,
               "Put reads across zones before all but surviving one zone");
  app.callback([&options] {
    if (options.shape.k == 0) throw CLI::ValidationError("layout needs K+M, or -k and -m");
  });
  app.footer(
      "It seeks to survive the most zones, then to survive one more loss while a zone\n"
      "is down, and then the fewest repair reads across zones. The search may miss\n"
      "the best layout, and a later release may find a better one.\n\n"
      "Examples:\n  blrc layout 10+10 --zones 3\n  blrc layout 10+10 --zones 5 --repair-first");
}

void add_quiet(CLI::App& app, Options& options) {
  app.add_flag("-q,--quiet", options.quiet, "Print only damage and errors, on standard error");
}

void add_encoding(CLI::App& app, Options& options) {
  add_shape(app, options.shape);
  const auto read_segment_size = [](const std::string& text) {
    const std::optional<uint64_t> size = read_size(text);
    // The exact limit depends on the code, and is named once that is known.
    return size < 1'000'000'000 ? size : std::nullopt;
  };
  add_typed(app, "--segment-size", "SIZE", options.segment_size, read_segment_size,
            "a size such as 4096, 64K or 2.5MB, and at most 8 MiB",
            "Bytes coded at a time (default: 64K * k)");
}

void define_encode(CLI::App& app, Options& options) {
  const auto words =
      add_operands(app, "OPERANDS", "[K+M] FILE DIR...: a FILE of - is standard input");
  add_encoding(app, options);
  app.add_flag("-f,--force", options.force, "Replace an archive that is in DIR");
  add_quiet(app, options);
  app.callback([&app, &options, words] {
    Shape& shape = options.shape;
    // With two words, the first is a file whatever it looks like.
    const bool has_code = words->size() > 2 && read_code(words->front());
    if (has_code) set_code(app, words->front(), shape);
    const auto file = words->begin() + (has_code ? 1 : 0);
    options.file = *file;
    set_folders(file + 1, words->end(), options);
    if (shape.k == 0) shape = {kDefaultData, kDefaultParity, shape.d, shape.groups};
  });
  app.footer(
      "Without a code, it is 10+10. Without -d, it takes the highest distance that\n"
      "costs a repair no more reads. Above 32 fragments, the paper's codes need -d and\n"
      "-l. A segment's fragments hold at most 8 MiB together. Give one DIR for each\n"
      "disk to spread the files.\n\nExamples:\n"
      "  blrc encode 7+9 photos.tar photos.blrc\n  tar c photos | blrc encode - photos.blrc\n"
      "  blrc encode photos.tar /disk1/photos /disk2/photos /disk3/photos");
}

void define_recode(CLI::App& app, Options& options) {
  const auto words = add_operands(app, "OPERANDS", "[K+M] DIR...");
  add_encoding(app, options);
  app.add_flag("-f,--force", options.force,
               "Replace files that may hold other data, and drop or create directories");
  add_quiet(app, options);
  app.callback([&app, &options, words] {
    const bool has_code = words->size() > 1 && read_code(words->front());
    if (has_code) set_code(app, words->front(), options.shape);
    set_folders(words->begin() + (has_code ? 1 : 0), words->end(), options);
  });
  app.footer(
      "It keeps the archive's K+M and segment size unless they are given, and only -d\n"
      "lowers its distance. If any data is lost, it changes nothing.\n\nExamples:\n"
      "  blrc recode 15+6 -d 5 photos.blrc\n"
      "  blrc recode 12+6 -d 5 /disk1/photos /disk2/photos /disk3/photos");
}

void define_decode(CLI::App& app, Options& options) {
  const auto words = add_operands(app, "OPERANDS", "DIR... FILE: a FILE of - is standard output");
  app.callback([&options, words] {
    options.file = words->back();
    set_folders(words->begin(), words->end() - 1, options);
  });
  app.add_flag("-f,--force", options.force, "Replace FILE");
  app.add_flag("--salvage", options.salvage, "Write zeros for what is lost, and exit with 3");
  add_quiet(app, options);
  app.footer(
      "Examples:\n  blrc decode photos.blrc photos.tar\n  blrc decode photos.blrc - | tar x");
}

void define_repair(CLI::App& app, Options& options) {
  add_folders(app, options);
  app.add_flag("--scrub", options.scrub, "Check every file, even if a local repair would do");
  app.add_flag("-f,--force", options.force, "Also replace files that may hold other data");
  add_quiet(app, options);
  app.footer(
      "A missing file is rebuilt from its group alone. In any other case, every file\n"
      "is checked.\n\nExample:\n  blrc repair photos.blrc");
}

void define_verify(CLI::App& app, Options& options) {
  add_folders(app, options);
  add_quiet(app, options);
  app.footer(
      "It exits with 0 if all is intact, 1 for damage, and 3 if data is lost."
      "\n\nExample:\n  blrc verify photos.blrc");
}

struct Subcommand {
  const char* name;
  const char* summary;
  void (*define)(CLI::App&, Options&);
  Command run;
};

constexpr Subcommand kSubcommands[] = {
    {"choose", "Name the code to run within your limits", define_choose, run_choose},
    {"codes", "List the codes of up to 32 fragments, or more", define_codes, run_codes},
    {"show", "Describe one code, beside Reed-Solomon", define_show, run_show},
    {"layout", "Say which fragments to keep in which zone", define_layout, run_layout},
    {"encode", "Write a file as a directory of fragment files", define_encode, run_encode},
    {"recode", "Change an archive's code in place", define_recode, run_recode},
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

// In the reverse order that CLI11 wants. In a list of operands it would split "[a,b]", and stop at
// "--", so paths that need either are spelled with "./" instead.
Words words_of(int argc, const char* const* argv) {
  Words words;
  bool only_operands = false;
  for (int i = 1; i < argc; ++i) {
    const std::string word = argv[i];
    if (word == "--" && !std::exchange(only_operands, true)) continue;
    const bool has_sign = word.size() > 1 && (word[0] == '-' || word[0] == '+');
    words.push_back(word.starts_with('[') || (only_operands && has_sign) ? "./" + word : word);
  }
  std::ranges::reverse(words);
  return words;
}

std::function<Exit()> help_for(const std::string& topic) {
  if (!topic.empty() && topic != "help" &&
      std::ranges::find(kSubcommands, topic, &Subcommand::name) == std::end(kSubcommands)) {
    throw Failure(Cause::kRefused, "there is no command '" + topic + "'; see blrc --help");
  }
  const std::array arguments = {"blrc", topic.empty() ? "--help" : topic.c_str(), "--help"};
  return parse_arguments(arguments.size(), arguments.data());
}

}  // namespace

std::function<Exit()> parse_arguments(int argc, const char* const* argv) {
  Options options;
  CLI::App app("Binary locally repairable erasure codes for files.", "blrc");
  app.set_version_flag("--version", "blrc " BLRC_VERSION);
  app.require_subcommand(0, 1);
  app.formatter(std::make_shared<VerbatimFooter>());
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
  std::string topic;
  add_name(*app.add_subcommand("help", "Describe a command"), "COMMAND", topic, "Which one");

  try {
    app.parse(words_of(argc, argv));
  } catch (const CLI::CallForVersion& version) {
    return printing(std::string(version.what()) + "\n");
  } catch (const CLI::CallForHelp&) {
    return printing(app.help());
  } catch (const CLI::ParseError& error) {
    const std::vector<CLI::App*> given = app.get_subcommands();
    const std::string name = given.empty() ? "" : given.front()->get_name() + " ";
    throw Failure(Cause::kRefused, error.what() + ("; see blrc " + name + "--help"));
  }
  if (app.got_subcommand("help")) return help_for(topic);
  for (const Subcommand& subcommand : kSubcommands) {
    if (!app.got_subcommand(subcommand.name)) continue;
    return [options, run = subcommand.run] { return run(options); };
  }
  throw Failure(Cause::kRefused, "no command was given; see blrc --help");
}

}  // namespace blrc::cli
