package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.Frame.FormatException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * A record of the log. One that names nothing only marks a reader's place. Its body:
 *
 * <pre>
 * | id: 8 | origin: 8 | key count: 4 | key: text ... | tag count: 4 | tag: text ... |
 * </pre>
 *
 * @param origin the cache instance that wrote it, which has applied it already
 */
record Notice(long id, long origin, List<String> keys, List<String> tags) {
  ByteBuffer encode() {
    int size = 2 * Long.BYTES + sizeOf(keys) + sizeOf(tags);
    ByteBuffer frame = Frame.begin(Frame.NOTICE, size).putLong(id).putLong(origin);
    for (List<String> names : List.of(keys, tags)) {
      frame.putInt(names.size());
      names.forEach(name -> Frame.putText(frame, name));
    }
    return Frame.finish(frame);
  }

  private static int sizeOf(List<String> names) {
    return Integer.BYTES + names.stream().mapToInt(Frame::sizeOf).sum();
  }

  static Notice decode(ByteBuffer bytes) throws FormatException {
    return Frame.read(
        bytes,
        (kind, body) -> {
          Frame.require(kind == Frame.NOTICE, "it is not a log record");
          return new Notice(body.getLong(), body.getLong(), getNames(body), getNames(body));
        });
  }

  private static List<String> getNames(ByteBuffer body) throws FormatException {
    List<String> names = new ArrayList<>();
    for (int left = Frame.getCount(body); left > 0; left--) {
      names.add(Frame.getText(body));
    }
    return names;
  }
}
