package dev.escapement.internal.serial;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * Finds what stored JSON lacks. Jackson fills a missing property with 0 or null, and the object
 * then writes a name more often than its stored form has it.
 */
final class PropertyNames {
  private PropertyNames() {}

  /** Throws unless the stored JSON has every property that the object read from it writes. */
  static void requireAll(byte[] stored, byte[] writtenAgain) throws IOException {
    if (Arrays.equals(stored, writtenAgain)) {
      return;
    }
    Map<String, Integer> present = count(stored);
    for (Map.Entry<String, Integer> name : count(writtenAgain).entrySet()) {
      if (present.getOrDefault(name.getKey(), 0) < name.getValue()) {
        throw new IOException(
            "it lacks the property " + name.getKey() + ", as if its class had changed");
      }
    }
  }

  /** A name is the last string before a colon. */
  private static Map<String, Integer> count(byte[] json) {
    Map<String, Integer> names = new HashMap<>();
    int start = 0;
    int end = 0;
    for (int at = 0; at < json.length; at++) {
      if (json[at] == '"') {
        start = ++at;
        while (at < json.length && json[at] != '"') {
          at += json[at] == '\\' ? 2 : 1;
        }
        end = at;
      } else if (json[at] == ':') {
        names.merge(new String(json, start, end - start, UTF_8), 1, Integer::sum);
      }
    }
    return names;
  }
}
