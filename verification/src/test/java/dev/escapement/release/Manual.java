package dev.escapement.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The code blocks of the manual, as it is today and as each release has recorded them. */
public final class Manual {
  private static final Pattern FENCED =
      Pattern.compile("```(\\w[\\w ]*)\\R(.*?)```", Pattern.DOTALL);
  private static final Pattern TYPE_NAME = Pattern.compile("\\b[A-Z]\\w+");
  private static final String BUILDER_PACKAGE = "dev.escapement.cache";
  private static final List<String> PACKAGES =
      Stream.of(
              "",
              ".clock",
              ".jcache",
              ".hybrid",
              ".tier",
              ".hazelcast",
              ".redis",
              ".range",
              ".range.window",
              ".range.visited",
              ".range.series",
              ".events")
          .map(name -> "dev.escapement" + name)
          .toList();

  private Manual() {}

  /**
   * A fenced block. One in plain Java starts with an import for each type of ours that it names.
   */
  public record Block(Path page, String language, String code) {
    private boolean hasCodeOf(Block other) {
      return language.equals(other.language) && code.equals(other.code);
    }

    @Override
    public String toString() {
      return page.toString();
    }
  }

  /** Returns today's pages. */
  public static List<Path> pages() {
    return Stream.concat(
            Stream.of(Path.of("../README.md"), Path.of("../CHANGELOG.md")),
            Release.list(Path.of("../docs")).stream()
                .filter(page -> page.toString().endsWith(".md")))
        .toList();
  }

  /** Returns today's blocks in a language, and then those of releases that differ from them. */
  public static List<Block> blocks(String language) throws IOException {
    List<Block> blocks = new ArrayList<>();
    for (Path page : pages()) {
      blocks.addAll(presentBlocksOf(page));
    }
    for (Block released : releasedBlocks()) {
      if (blocks.stream().noneMatch(released::hasCodeOf)) {
        blocks.add(released);
      }
    }
    return blocks.stream().filter(block -> block.language.equals(language)).toList();
  }

  /** Returns every block that a release has recorded. The first release recorded none. */
  public static List<Block> releasedBlocks() throws IOException {
    List<Block> blocks = new ArrayList<>();
    for (Path release : Release.list(Release.ALL)) {
      if (!release.endsWith("0.1.0")) {
        for (Path page : Release.list(release.resolve(Release.MANUAL))) {
          blocks.addAll(blocksOf(page));
        }
      }
    }
    return blocks;
  }

  /** Writes the blocks of these pages into a release. */
  static void recordInto(Release release, List<Path> pages) throws IOException {
    for (Path page : pages) {
      List<String> fenced =
          presentBlocksOf(page).stream()
              .filter(block -> !List.of("sh", "xml").contains(block.language))
              .map(block -> "```" + block.language + "\n" + block.code + "```")
              .toList();
      if (!fenced.isEmpty()) {
        release.write(Release.MANUAL, page.getFileName().toString(), fenced);
      }
    }
  }

  private static List<Block> blocksOf(Path page) throws IOException {
    return FENCED
        .matcher(Files.readString(page).replace("\r\n", "\n"))
        .results()
        .map(match -> new Block(page, match.group(1), match.group(2)))
        .toList();
  }

  private static List<Block> presentBlocksOf(Path page) throws IOException {
    return blocksOf(page).stream()
        .map(
            block ->
                block.language.equals("java")
                    ? new Block(page, "java", importsOf(block.code) + block.code)
                    : block)
        .toList();
  }

  /**
   * Imports each type by its name, as a user does, so that a recorded block breaks if one moves.
   * {@code Cache} is the builder's in a block that uses the builder, and otherwise JCache's.
   */
  private static String importsOf(String code) {
    List<String> packages = new ArrayList<>(PACKAGES);
    packages.add(code.contains("Escapement.") ? 0 : packages.size(), BUILDER_PACKAGE);
    packages.add(packages.indexOf("dev.escapement"), "javax.cache");
    return TYPE_NAME
        .matcher(code)
        .results()
        .map(MatchResult::group)
        .distinct()
        .flatMap(
            name ->
                packages.stream().map(each -> each + "." + name).filter(Manual::exists).limit(1))
        .sorted()
        .map(type -> "import " + type + ";\n")
        .collect(Collectors.joining());
  }

  private static boolean exists(String type) {
    return Manual.class.getResource("/" + type.replace('.', '/') + ".class") != null;
  }
}
