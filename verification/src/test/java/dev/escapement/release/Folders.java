package dev.escapement.release;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/** A folder's files as text. A line has the name of a state, a path, and the compressed bytes. */
final class Folders {
  static final String CLOSED = "closed";
  static final String KILLED = "killed";

  private Folders() {}

  /** Returns an empty folder among the build's output. */
  static Path create() throws IOException {
    return Files.createTempDirectory(Files.createDirectories(Path.of("target")), "files")
        .toAbsolutePath();
  }

  /** While a cache is open, these are the files that a kill would leave. */
  static List<String> linesOf(String state, Path folder) throws IOException {
    List<String> lines = new ArrayList<>();
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
        if (!file.getFileName().toString().matches(".*lock.*|reserve")) {
          ByteArrayOutputStream bytes = new ByteArrayOutputStream();
          try (OutputStream out = new GZIPOutputStream(bytes)) {
            Files.copy(file, out);
          }
          String path = folder.relativize(file).toString().replace('\\', '/');
          lines.add(
              state + " " + path + " " + Base64.getEncoder().encodeToString(bytes.toByteArray()));
        }
      }
    }
    return lines;
  }

  /** Returns a new folder with the files of one state. */
  static Path restore(String state, List<String> lines) throws IOException {
    Path folder = create();
    for (String line : lines) {
      String[] fields = line.split(" ", 3);
      if (fields[0].equals(state)) {
        Path file = folder.resolve(fields[1]);
        Files.createDirectories(file.getParent());
        byte[] bytes = Base64.getDecoder().decode(fields[2]);
        try (InputStream in = new GZIPInputStream(new ByteArrayInputStream(bytes))) {
          Files.copy(in, file);
        }
      }
    }
    return folder;
  }
}
