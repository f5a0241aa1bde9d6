package dev.escapement.benchmarks.replay;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.Zipf;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;

/** A sequence of keys, renumbered from 0 in order of first use. */
final class Trace {
  final String name;
  final int[] keys;
  final int distinct;

  Trace(String name, int[] keys) {
    this.name = name;
    this.keys = keys;
    this.distinct = Arrays.stream(keys).max().orElse(-1) + 1;
  }

  /** Reads a file with one key a line, gzipped if its name ends in {@code .gz}. */
  static Trace read(Path file) {
    String fileName = file.getFileName().toString();
    Map<String, Integer> numbers = new HashMap<>();
    try (InputStream raw = Files.newInputStream(file);
        InputStream bytes = fileName.endsWith(".gz") ? new GZIPInputStream(raw) : raw;
        BufferedReader lines = new BufferedReader(new InputStreamReader(bytes, UTF_8))) {
      int[] keys =
          lines
              .lines()
              .map(String::strip)
              .filter(line -> !line.isEmpty())
              .mapToInt(line -> numbers.computeIfAbsent(line, unseen -> numbers.size()))
              .toArray();
      if (keys.length == 0) {
        throw new BadInputException("A trace needs one key a line, but " + file + " has none");
      }
      return new Trace(fileName.replaceFirst("(?<=.)\\..*", ""), keys);
    } catch (IOException | UncheckedIOException failure) {
      throw new BadInputException("Cannot read the trace " + file + ": " + failure, failure);
    }
  }

  /** Reads files, and the {@code *.gz} files of folders. */
  static List<Trace> readAll(List<Path> paths) {
    return paths.stream().flatMap(path -> filesAt(path).stream()).map(Trace::read).toList();
  }

  /** Makes traces with a fixed popularity, a shifting one, one broken by scans, and recency. */
  static List<Trace> generate(long seed) {
    int keys = 20_000;
    int length = 10 * keys;
    Random random = new Random(seed);
    int[] zipf = Zipf.indexes(keys, length);
    return List.of(
        generate("zipf", length, step -> zipf[step]),
        generate("shifting", length, step -> (zipf[step] + step / (length / 4) * 4999) % keys),
        generate("scans", length, step -> step / 2000 % 10 == 9 ? keys + step : zipf[step]),
        generate(
            "news",
            length,
            step -> step / 10 - (step % 10 == 0 ? 0 : (int) (1500 * random.nextExponential()))));
  }

  private static Trace generate(String name, int length, IntUnaryOperator keyAtStep) {
    Map<Integer, Integer> numbers = new HashMap<>();
    IntStream keys = IntStream.range(0, length).map(keyAtStep);
    return new Trace(
        name, keys.map(key -> numbers.computeIfAbsent(key, unseen -> numbers.size())).toArray());
  }

  private static List<Path> filesAt(Path path) {
    if (!Files.isDirectory(path)) {
      return List.of(path);
    }
    try (Stream<Path> all = Files.list(path)) {
      List<Path> files = all.filter(file -> file.toString().endsWith(".gz")).sorted().toList();
      if (files.isEmpty()) {
        throw new BadInputException(
            "A folder of traces needs *.gz files, but " + path + " has none");
      }
      return files;
    } catch (IOException failure) {
      throw new BadInputException("Cannot list " + path + ": " + failure, failure);
    }
  }
}
