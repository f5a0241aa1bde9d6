package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.StoredFrame.FormatException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A record of the log. One that names nothing only marks a reader's place. Its body:
 *
 * <pre>
 * | id: 8 | origin: 8 | key count: 4 | key: text ... | tag count: 4 | tag: text ... |
 * </pre>
 *
 * <p>A change that is not atomic with its record has two, which begin and end it. The upper half of
 * such a record's id is that of the origin, exclusive-or {@code BEGN} or {@code DONE} in ASCII, and
 * the two have the same lower half.
 *
 * <p>Now and then a record has one more tag, last, which no entry bears and which names the
 * writer's node.
 *
 * @param origin the cache instance that wrote it, which has applied it already
 * @param node the name from that tag
 */
record InvalidationRecord(
    long id, long origin, List<String> keys, List<String> tags, @Nullable String node) {
  private static final String NODE_TAG = "\2\2node ";
  private static final long BEGIN = 0x4245474EL << 32;
  private static final long END = 0x444F4E45L << 32;
  private static final long LOWER_HALF = 0xFFFFFFFFL;

  /** What the two records of a change have in common. */
  record ChangeId(long origin, long serial) {}

  InvalidationRecord(long id, long origin, List<String> keys, List<String> tags) {
    this(id, origin, keys, tags, null);
  }

  InvalidationRecord from(String writer) {
    return new InvalidationRecord(id, origin, keys, tags, writer);
  }

  /** Returns the only record of a change. */
  static InvalidationRecord whole(long origin, List<String> keys, List<String> tags) {
    return new InvalidationRecord(StoredFrame.uniqueId(), origin, keys, tags);
  }

  static InvalidationRecord begin(long origin, List<String> keys, List<String> tags) {
    long id = ((origin ^ BEGIN) & ~LOWER_HALF) | (StoredFrame.uniqueId() & LOWER_HALF);
    return new InvalidationRecord(id, origin, keys, tags);
  }

  /** Returns the record that ends the change which this one begins. */
  InvalidationRecord end(List<String> changedKeys, List<String> changedTags) {
    return new InvalidationRecord(id ^ BEGIN ^ END, origin, changedKeys, changedTags);
  }

  boolean begins() {
    return ((id ^ origin) & ~LOWER_HALF) == BEGIN;
  }

  boolean ends() {
    return ((id ^ origin) & ~LOWER_HALF) == END;
  }

  ChangeId changeId() {
    return new ChangeId(origin, id & LOWER_HALF);
  }

  boolean namesUserTags() {
    return !tags.isEmpty() && !tags.contains(TagTokens.WHOLE_CACHE);
  }

  ByteBuffer encode() {
    List<String> allTags = new ArrayList<>(tags);
    if (node != null) {
      allTags.add(NODE_TAG.concat(node));
    }
    int size = 2 * Long.BYTES + sizeOf(keys) + sizeOf(allTags);
    ByteBuffer frame = StoredFrame.begin(StoredFrame.NOTICE, size).putLong(id).putLong(origin);
    for (List<String> names : List.of(keys, allTags)) {
      frame.putInt(names.size());
      names.forEach(name -> StoredFrame.putText(frame, name));
    }
    return StoredFrame.finish(frame);
  }

  private static int sizeOf(List<String> names) {
    return Integer.BYTES + names.stream().mapToInt(StoredFrame::sizeOf).sum();
  }

  static InvalidationRecord decode(ByteBuffer bytes) throws FormatException {
    return StoredFrame.read(
        bytes,
        (kind, body) -> {
          StoredFrame.require(kind == StoredFrame.NOTICE, "it is not a log record");
          long id = body.getLong();
          long origin = body.getLong();
          List<String> keys = getNames(body);
          List<String> tags = getNames(body);
          boolean named = !tags.isEmpty() && tags.get(tags.size() - 1).startsWith(NODE_TAG);
          String node = named ? tags.remove(tags.size() - 1).substring(NODE_TAG.length()) : null;
          return new InvalidationRecord(id, origin, keys, tags, node);
        });
  }

  private static List<String> getNames(ByteBuffer body) throws FormatException {
    List<String> names = new ArrayList<>();
    for (int left = StoredFrame.getCount(body); left > 0; left--) {
      names.add(StoredFrame.getText(body));
    }
    return names;
  }
}
