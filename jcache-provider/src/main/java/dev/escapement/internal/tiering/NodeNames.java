package dev.escapement.internal.tiering;

import dev.escapement.internal.history.Reason;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;

/** The names of the nodes that write one log. Only the loop that follows the log uses it. */
public final class NodeNames {
  /** This JVM's host and process. */
  public static final String OWN_NAME =
      hostName().concat("/").concat(Long.toString(ProcessHandle.current().pid()));

  private static final int MOST = 256;
  private static final int LONGEST_NAME = 100;

  /** By origin, with the one that has been silent for longest first. */
  private final Map<Long, Writer> writers = new LinkedHashMap<>(4, 0.75f, true);

  /** It prints as its name, which may arrive later than its first records. */
  private static final class Writer {
    volatile String name = Reason.UNNAMED_NODE;

    @Override
    public String toString() {
      return name;
    }
  }

  /** {@code InetAddress} would ask a name server, and might wait for seconds. */
  private static String hostName() {
    try {
      return Files.readAllLines(Path.of("/proc/sys/kernel/hostname")).get(0);
    } catch (IOException | RuntimeException notLinux) {
      Map<String, String> variables = System.getenv();
      return variables.getOrDefault("COMPUTERNAME", variables.getOrDefault("HOSTNAME", "process"));
    }
  }

  void note(InvalidationRecord notice) {
    String name = notice.node();
    if (name != null) {
      of(notice.origin()).name = name.substring(0, Math.min(name.length(), LONGEST_NAME));
    }
  }

  Object writerOf(InvalidationRecord notice) {
    return of(notice.origin());
  }

  private Writer of(long origin) {
    Writer writer = writers.get(origin);
    if (writer == null) {
      if (writers.size() == MOST) {
        writers.remove(writers.keySet().iterator().next());
      }
      writer = new Writer();
      writers.put(origin, writer);
    }
    return writer;
  }
}
