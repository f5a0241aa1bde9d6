package dev.escapement.release;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.map.IMap;
import com.hazelcast.ringbuffer.Ringbuffer;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/**
 * The calls and bytes of release 0.1.0, written out so that they share no code with the library and
 * never change. It keeps local copies for ever, and reads the log before each command. Whatever
 * that release would not have understood throws.
 */
final class FirstReleaseNode implements UpgradeNode {
  private static final long DAY_MILLIS = Duration.ofDays(1).toMillis();
  private static final ObjectMapper JSON =
      new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  private record Entry(String value, Map<String, Long> tokens) {}

  private interface Body {
    void write(DataOutputStream out) throws IOException;
  }

  private final IMap<String, byte[]> slots;
  private final Ringbuffer<byte[]> log;
  private final boolean hybrid;
  private final Random random = new Random();
  private final long origin = random.nextLong();
  private final Map<String, Entry> copies = new HashMap<>();
  private long sequence;

  FirstReleaseNode(HazelcastInstance member, String name) {
    slots = member.getMap("escapement:default:" + name);
    log = member.getRingbuffer("escapement:default:" + name);
    hybrid = name.startsWith("hybrid");
    sequence = announce(List.of(), List.of());
  }

  @Override
  public String ask(String command) throws InterruptedException {
    while (sequence < log.tailSequence()) {
      apply(log.readOne(++sequence));
    }
    String[] words = command.split(" ", -1);
    String key = words.length == 1 ? "" : (hybrid ? "" : "s") + words[1];
    switch (words[0]) {
      case "get" -> {
        return String.valueOf(get(key));
      }
      case "load" -> {
        return get(key) == null ? load(key, words[2], words[3]) : get(key);
      }
      case "losses" -> {
        return "0";
      }
      case "set" -> {
        slots.set("k:" + key, entry('V', key, tokens(words[3]), encode(words[2])));
        announce(List.of(key), List.of());
      }
      case "remove" -> {
        slots.delete("k:" + key);
        announce(List.of(key), List.of());
      }
      case "removeTag" -> {
        announce(List.of(), List.of(words[1]));
        slots.delete("t:" + words[1]);
        announce(List.of(), List.of(words[1]));
      }
      default -> {
        slots.delete("t:");
        announce(List.of(), List.of(""));
      }
    }
    return "null";
  }

  private String load(String key, String value, String tag) {
    Map<String, Long> tokens = tokens(tag);
    byte[] lease = entry('L', key, tokens, null);
    byte[] dead = slots.putIfAbsent("k:" + key, lease);
    assertThat(dead == null || slots.replace("k:" + key, dead, lease)).isTrue();
    assertThat(slots.replace("k:" + key, lease, entry('V', key, tokens, encode(value)))).isTrue();
    return get(key);
  }

  private String get(String key) {
    Entry entry = copies.computeIfAbsent(key, this::fetch);
    return entry == null ? null : entry.value;
  }

  private Entry fetch(String key) {
    byte[] stored = slots.get("k:" + key);
    if (stored == null) {
      return null;
    }
    ByteBuffer body = open(stored, 'V').position(3 * Long.BYTES);
    assertThat(text(body)).isEqualTo(key);
    Map<String, Long> tokens = new HashMap<>();
    for (int left = body.getInt(); left > 0; left--) {
      tokens.put(text(body), body.getLong());
    }
    assertThat(tokens).containsKey("");
    assertThat(body.get()).as("flags").isZero();
    byte[] value = new byte[body.getInt()];
    assertThat(body.getInt()).isEqualTo(value.length).isEqualTo(body.remaining());
    body.get(value);
    boolean lives = tokens.keySet().stream().allMatch(tag -> tokens.get(tag).equals(token(tag)));
    return lives ? new Entry(decode(value), tokens) : null;
  }

  private Long token(String tag) {
    byte[] stored = slots.get("t:" + tag);
    return stored == null ? null : open(stored, 'T').getLong();
  }

  private Map<String, Long> tokens(String tag) {
    Map<String, Long> tokens = new TreeMap<>();
    for (String each : List.of("", tag)) {
      long keptUntil =
          each.isEmpty() ? Long.MAX_VALUE : System.currentTimeMillis() + 2 * DAY_MILLIS;
      slots.putIfAbsent(
          "t:" + each,
          frame(
              'T',
              out -> {
                out.writeLong(random.nextLong());
                out.writeLong(keptUntil);
              }));
      tokens.put(each, token(each));
    }
    return tokens;
  }

  private long announce(List<String> keys, List<String> tags) {
    drop(keys, tags);
    return log.add(
        frame(
            'N',
            out -> {
              out.writeLong(random.nextLong());
              out.writeLong(origin);
              for (List<String> names : List.of(keys, tags)) {
                out.writeInt(names.size());
                for (String each : names) {
                  write(out, each);
                }
              }
            }));
  }

  private void apply(byte[] record) {
    ByteBuffer body = open(record, 'N').position(2 * Long.BYTES);
    drop(texts(body), texts(body));
    assertThat(body.remaining()).as("bytes after a record's end").isZero();
  }

  private void drop(List<String> keys, List<String> tags) {
    copies.keySet().removeAll(keys);
    copies.values().removeIf(copy -> !Collections.disjoint(copy.tokens.keySet(), tags));
  }

  private byte[] entry(char kind, String key, Map<String, Long> tokens, byte[] value) {
    byte[] bytes = value == null ? new byte[0] : value;
    long now = System.currentTimeMillis();
    return frame(
        kind,
        out -> {
          out.writeLong(random.nextLong());
          out.writeLong(now);
          out.writeLong(now + DAY_MILLIS);
          write(out, key);
          out.writeInt(tokens.size());
          for (Map.Entry<String, Long> tag : tokens.entrySet()) {
            write(out, tag.getKey());
            out.writeLong(tag.getValue());
          }
          out.writeByte(value == null ? 2 : 0);
          out.writeInt(bytes.length);
          out.writeInt(bytes.length);
          out.write(bytes);
        });
  }

  private byte[] encode(String value) {
    return bytesOf(
        out -> {
          if (hybrid) {
            out.write(JSON.writeValueAsBytes(new Text(value)));
          } else {
            out.write(new byte[] {1, 0, 0, 0, 0});
            try (ObjectOutputStream objects = new ObjectOutputStream(out)) {
              objects.writeObject(value);
            }
          }
        });
  }

  private String decode(byte[] value) {
    try {
      return hybrid
          ? JSON.readValue(value, Text.class).text()
          : (String)
              new ObjectInputStream(new ByteArrayInputStream(value, 5, value.length)).readObject();
    } catch (IOException | ClassNotFoundException unreadable) {
      throw new AssertionError(unreadable);
    }
  }

  private static byte[] bytesOf(Body body) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try {
      body.write(new DataOutputStream(bytes));
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
    return bytes.toByteArray();
  }

  private static byte[] frame(char kind, Body body) {
    byte[] inner = bytesOf(body);
    ByteBuffer frame = ByteBuffer.allocate(inner.length + 8).put(headOf(kind)).put(inner);
    return frame.putInt(checksum(frame.array())).array();
  }

  private static byte[] headOf(char kind) {
    return new byte[] {'E', 'S', 1, (byte) kind};
  }

  private static int checksum(byte[] frame) {
    CRC32C crc = new CRC32C();
    crc.update(frame, 0, frame.length - Integer.BYTES);
    return (int) crc.getValue();
  }

  private static ByteBuffer open(byte[] frame, char kind) {
    assertThat(frame).startsWith(headOf(kind));
    assertThat(ByteBuffer.wrap(frame).getInt(frame.length - Integer.BYTES))
        .isEqualTo(checksum(frame));
    return ByteBuffer.wrap(frame).slice(4, frame.length - 8);
  }

  private static void write(DataOutputStream out, String text) throws IOException {
    out.writeInt(text.getBytes(UTF_8).length);
    out.write(text.getBytes(UTF_8));
  }

  private static String text(ByteBuffer body) {
    byte[] bytes = new byte[body.getInt()];
    body.get(bytes);
    return new String(bytes, UTF_8);
  }

  private static List<String> texts(ByteBuffer body) {
    return IntStream.range(0, body.getInt()).mapToObj(index -> text(body)).toList();
  }

  @Override
  public void close() {}
}
