package dev.escapement.range.internal;

import dev.escapement.Serializer;
import dev.escapement.Serializers;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.TroubleCounter;
import dev.escapement.internal.copy.ByteOutput;
import dev.escapement.internal.copy.TooLargeException;
import dev.escapement.internal.entry.TypedFormat;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.serial.AllowList;
import dev.escapement.range.internal.SeriesIndex.Entry;
import dev.escapement.tier.TierBatch.Step;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.UUID;
import javax.cache.CacheManager;
import javax.cache.configuration.Factory;
import org.jspecify.annotations.Nullable;

/**
 * The items of one resolution in the tier. A part is an array of them, as a hybrid cache writes it.
 */
final class SeriesParts<T> {
  static final Duration TIME_TO_LIVE = Duration.ofDays(1);
  static final int MOST_ITEMS = 1_024;

  private final RangeContext<?> context;
  private final Resolution<?, T> resolution;
  final long level;
  private final TroubleCounter unshared;
  private final TypedFormat format;

  /** The user's, which writes each item behind its length. */
  private final @Nullable Serializer<Object> own;

  @SuppressWarnings("unchecked") // JSON writes any value of its type.
  SeriesParts(RangeContext<?> context, Resolution<?, T> resolution, TroubleCounter unshared) {
    this.context = context;
    this.resolution = resolution;

    this.unshared = unshared;
    this.own =
        context
            .settings
            .remote
            .<Factory<Serializer<Object>>>find(Option.SERIALIZER)
            .map(Factory::create)
            .orElse(null);
    // Nodes that write differently share nothing but invalidations.
    this.level = hash(resolution.name + (own == null ? "" : "/" + own.getClass().getName()));
    Class<?> type = resolution.type.arrayType();
    Serializer<Object> json = (Serializer<Object>) Serializers.json().create(type).orElseThrow();
    CacheManager manager = context.settings.manager;
    List<String> allowed = context.settings.remote.get(Option.ALLOWED_CLASSES);
    this.format =
        manager == null
            ? new TypedFormat(type, json)
            : new TypedFormat(type, json, new AllowList(allowed, manager.getClassLoader(), type));
  }

  static long hash(String text) {
    return UUID.nameUUIDFromBytes(text.getBytes(StandardCharsets.UTF_8)).getMostSignificantBits();
  }

  static long newId() {
    return UUID.randomUUID().getLeastSignificantBits();
  }

  static String slotOf(long id) {
    return "part:" + id;
  }

  /** Returns a time of the cache's clock as all nodes know it. */
  long millis(long time) {
    return time == QuantizedClock.NEVER
        ? time
        : context.clock.reference().toInstant(time).toEpochMilli();
  }

  /** Returns null if the bytes are gone or unreadable. A part without items has none. */
  @SuppressWarnings("unchecked") // The format is that of an array of the items' type.
  @Nullable Piece<T> read(Entry part, @Nullable ByteBuffer bytes) {
    long deadline =
        part.deadline() == Long.MAX_VALUE
            ? QuantizedClock.NEVER
            : context.clock.reference().toOffset(Instant.ofEpochMilli(part.deadline()));
    if (bytes == null) {
      return part.items() == 0 ? resolution.pieceOf(part.span(), List.of(), deadline) : null;
    }
    try {
      return resolution.pieceOf(part.span(), (List<T>) itemsOf(bytes.asReadOnlyBuffer()), deadline);
    } catch (IOException | RuntimeException unreadable) {
      unshared.add(
          "a part of a series in the tier cannot be read, and is loaded again", unreadable);
      return null;
    }
  }

  private List<?> itemsOf(ByteBuffer bytes) throws IOException {
    if (own == null) {
      return Arrays.asList((Object[]) format.deserialize(bytes));
    }
    List<Object> items = new ArrayList<>();
    while (bytes.hasRemaining()) {
      int length = bytes.getInt();
      items.add(resolution.type.cast(own.deserialize(bytes.slice(bytes.position(), length))));
      bytes.position(bytes.position() + length);
    }
    return items;
  }

  private byte[] bytesOf(List<T> items, long limit) throws IOException {
    if (own == null) {
      return format
          .write(items.toArray((Object[]) Array.newInstance(resolution.type, 0)), limit)
          .bytes();
    }
    ByteOutput all = new ByteOutput(limit);
    for (T item : items) {
      ByteArrayOutputStream one = new ByteArrayOutputStream();
      own.serialize(item, one);
      new DataOutputStream(all).writeInt(one.size());
      one.writeTo(all);
    }
    return all.toByteArray();
  }

  /** Adds the steps that write some pieces, and returns their entries. */
  List<Entry> write(List<Piece<T>> pieces, List<Step> writes) {
    List<Entry> parts = new ArrayList<>();
    Deque<Piece<T>> left = new ArrayDeque<>(pieces);
    while (!left.isEmpty()) {
      Piece<T> piece = left.pop();
      if (piece.size() > MOST_ITEMS && halve(piece, left)) {
        continue;
      }
      try {
        long id = newId();
        if (piece.size() > 0) {
          byte[] bytes =
              bytesOf(piece.items(), context.settings.remote.get(Option.MAXIMUM_PAYLOAD_BYTES));
          Duration time = context.timeUntil(piece.deadline());
          time = time.compareTo(TIME_TO_LIVE) < 0 ? time.plusSeconds(1) : TIME_TO_LIVE;
          writes.add(Step.compareAndSet(slotOf(id), null, ByteBuffer.wrap(bytes), time));
        }
        parts.add(
            new Entry(
                level,
                piece.span(),
                id,
                millis(context.now()),
                millis(piece.deadline()),
                piece.size()));
      } catch (IOException | RuntimeException refused) {
        if (!(refused instanceof TooLargeException && halve(piece, left))) {
          unshared.add(
              "items of "
                  + resolution.type.getName()
                  + " cannot be shared: "
                  + refused.getMessage(),
              refused);
        }
      }
    }
    return parts;
  }

  /** Adds the halves of a piece, if it has items in two steps, and says whether it has. */
  private boolean halve(Piece<T> piece, Deque<Piece<T>> left) {
    long middle = piece.positionOf(piece.size() / 2);
    Span step = resolution.widen(new Span(middle, middle));
    Span upper =
        new Span(
            step.first() <= piece.positionOf(0) ? step.last() + 1 : step.first(), Long.MAX_VALUE);
    return upper.first() <= piece.positionOf(piece.size() - 1)
        && left.addAll(List.of(piece.slice(piece.span().minus(upper).get(0)), piece.slice(upper)));
  }
}
