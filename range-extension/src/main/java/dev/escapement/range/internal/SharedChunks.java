package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.TroubleCounter;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.CacheInteraction;
import dev.escapement.range.Domain;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCacheListener;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import dev.escapement.range.internal.base.ChunkSharing;
import dev.escapement.range.internal.base.RangeOptions;
import java.io.Serializable;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;

/** Reads and fills aligned chunks in a JCache cache. */
public final class SharedChunks<P extends Comparable<? super P>, T>
    implements RangeSource<P, T>, ChangeSubscribers.Follower {
  /*
   * All shared state is in the cache, and any node writes it. Before the source is asked for a
   * chunk, its slot holds a random lease, and the chunk goes in by replace(lease, chunk). An
   * invalidation empties the slot, so an older fetch finds its lease gone. Nobody waits for a lease:
   * a second node adopts it and fetches too, so a node that dies blocks nothing.
   *
   * A chunk also names the generation that was read before its fetch. invalidateAll writes a new
   * one. A generation that was evicted is replaced by a new one too, which errs on the safe side.
   */
  private static final long MAX_CHUNKS = 10_000;

  private final RangeSource<P, T> source;
  private final Domain<P> domain;
  private final RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings;
  private final Cache<String, ? super Serializable> cache;
  private final long chunkSize;
  private final InstantSource clock;
  private final String prefix;
  private final String generationKey;
  private final TroubleCounter trouble;
  private volatile boolean floors;

  /** What {@link java.util.ServiceLoader} finds. */
  public static final class Service implements ChunkSharing {
    @Override
    @SuppressWarnings("unchecked") // The builder passes a source and options of the same points.
    public <S> S share(S source, RangeOptions<?, ?, ?> options, Place place) {
      var settings = (RangeOptions<Long, Domain<Long>, RangeCacheListener<Long>>) options;
      return (S) new SharedChunks<>((RangeSource<Long, ?>) source, settings, place);
    }
  }

  private SharedChunks(
      RangeSource<P, T> source,
      RangeOptions<P, Domain<P>, RangeCacheListener<P>> settings,
      ChunkSharing.Place place) {
    this.source = source;
    this.domain = settings.domain;
    this.settings = settings.copy();
    this.cache = place.cache();
    this.chunkSize = place.chunkSize();
    this.clock = place.clock();
    this.prefix = place.name() + "/" + domain + "/" + chunkSize + "/";
    this.generationKey = prefix + "generation";
    this.trouble = new TroubleCounter(place.name());
  }

  /** What the cache had of a request, and the lease for each chunk that it lacked. */
  private record Lookup<T>(String generation, List<Piece<T>> found, Map<Span, String> leases) {}

  @Override
  public RangeChunk<P, T> fetch(Range<P> range) throws Exception {
    Span span = Span.of(range, domain);
    if (span == null) {
      return RangeChunk.none();
    }
    SourceCall above = SourceCall.current();

    List<Span> chunks = above != null && above.terms.isAlone() ? null : chunksOf(span);
    List<Piece<T>> pieces = chunks == null ? null : readThrough(span, chunks, false);
    if (chunks != null && pieces != null && !Piece.areContiguous(pieces)) {
      pieces = readThrough(span, chunks, true); // The source's bounds have moved, or it pages.
    }
    if (pieces == null) {
      pieces = load(List.of(span), settings.paged);
    }
    if (!Piece.areContiguous(pieces)) {
      throw ChunkReader.hole(span.toRange(domain));
    }
    return Answer.of(domain, pieces, CacheInteraction.MISS)
        .toChunk(
            QuantizedClock.NEVER,
            deadline -> Duration.ofMillis(Saturating.add(deadline, -clock.millis())),
            floors);
  }

  /** Returns the ascending pieces of a span, or null if the cache cannot be read. */
  private @Nullable List<Piece<T>> readThrough(Span span, List<Span> chunks, boolean afresh)
      throws Exception {
    Lookup<T> lookup;
    try {
      SourceCall above = SourceCall.current();
      lookup =
          LoadContext.current()
              .untracked(
                  () -> {
                    if (above != null) {
                      above.passDownTo(this);
                    }
                    return lookUp(span, chunks, afresh);
                  });
    } catch (RuntimeException failure) {
      trouble.add("its chunks cannot be cached, so the source answers", failure);
      return null;
    }
    List<Piece<T>> pieces = new ArrayList<>(lookup.found());
    if (!lookup.leases().isEmpty()) {
      List<Span> missing = List.copyOf(lookup.leases().keySet());
      List<Piece<T>> loaded = List.of();
      SourceCall above = aboveWithEdge();
      Span live = above == null ? null : Span.after(above.settled);
      try {
        loaded =
            load(
                Spans.join(missing, 0, RangeOptions.DEFAULT_MAX_FETCHES), afresh || settings.paged);
      } finally {
        List<Piece<T>> brought = loaded;
        LoadContext.current()
            .untracked(
                () -> {
                  commit(lookup, brought, live);
                  return true;
                });
      }
      for (Span chunk : missing) {
        pieces.addAll(Piece.within(loaded, chunk.intersection(span)));
      }
    }
    pieces.sort(Piece.ASCENDING);
    return pieces;
  }

  private Lookup<T> lookUp(Span span, List<Span> chunks, boolean afresh) {
    Set<String> keys = keysOf(chunks);
    keys.add(generationKey);
    Map<String, ?> slots = cache.getAll(keys);
    String generation = slots.get(generationKey) instanceof String known ? known : newGeneration();
    Lookup<T> lookup = new Lookup<>(generation, new ArrayList<>(), new LinkedHashMap<>());
    Map<String, String> newLeases = new HashMap<>();
    long now = clock.millis();
    for (Span chunk : chunks) {
      Object slot = slots.get(keyOf(chunk));
      Piece<T> piece = afresh ? null : ChunkFormat.read(slot, generation, domain);
      Span needed = chunk.intersection(span);
      if (piece != null && now < piece.deadline() && piece.span().encloses(needed)) {
        lookup.found().add(piece.slice(needed));
      } else if (slot instanceof String lease) {
        lookup.leases().put(chunk, lease);
      } else {
        String lease = token();
        newLeases.put(keyOf(chunk), lease);
        lookup.leases().put(chunk, lease);
      }
    }
    if (!newLeases.isEmpty()) {
      cache.putAll(newLeases);
    }
    return lookup;
  }

  /** Returns the call of a cache above that has an edge, and the same points. */
  private @Nullable SourceCall aboveWithEdge() {
    SourceCall call = SourceCall.current();
    return call != null
            && call.cache.settings.edgeStart != null
            && call.cache.domain.toString().equals(domain.toString())
        ? call
        : null;
  }

  private static boolean isWithin(@Nullable Span theirs, @Nullable Span own) {
    return theirs == null || (own != null && theirs.last() <= own.last());
  }

  private String newGeneration() {
    String generation = token();
    if (cache.putIfAbsent(generationKey, generation)) {
      return generation;
    }
    return cache.get(generationKey) instanceof String winner ? winner : generation;
  }

  private List<Piece<T>> load(List<Span> spans, boolean paged) throws Exception {
    long start = clock.millis();
    Span settled = RecentEdge.settled(settings, PieceStore.SOLE_KEY, clock);
    SourceCall above = aboveWithEdge();
    // A cache above whose edge is no later knows better what to do with the points after it.
    settled =
        above != null && (settings.edgeStart == null || isWithin(above.settled, settled))
            ? Span.ALL
            : settled;
    List<Piece<T>> pieces = new ArrayList<>();
    List<Span> asked = spans;
    while (!asked.isEmpty()) {
      ChunkReader<P, T> reader =
          new ChunkReader<>(
              settings,
              asked,
              time -> Saturating.add(start, TimeUnit.MILLISECONDS.convert(time)),
              settled,
              floors);
      List<RangeChunk<P, T>> chunks = reader.ask(source);
      if (reader.discoversFloors(chunks)) {
        floors = true;
        continue;
      }
      List<Piece<T>> page = reader.read(chunks);
      pieces.addAll(page);
      asked = paged ? reader.restAfter(page) : List.of();
    }
    pieces.sort(Piece.ASCENDING);
    return pieces;
  }

  /** Replaces each lease with the part of its chunk that is final, or gives the lease back. */
  private void commit(Lookup<T> lookup, List<Piece<T>> loaded, @Nullable Span live) {
    try {
      for (Map.Entry<Span, String> lease : lookup.leases().entrySet()) {
        String key = keyOf(lease.getKey());
        List<Piece<T>> parts = Piece.within(loaded, lease.getKey());
        parts.removeIf(Piece::isProvisional);
        parts = live == null ? parts : Piece.outside(parts, live);
        if (parts.isEmpty() || !Piece.areContiguous(parts)) {
          cache.remove(key, lease.getValue());
        } else {
          cache.replace(
              key,
              lease.getValue(),
              ChunkFormat.write(Piece.join(parts), lookup.generation(), domain));
        }
      }
    } catch (RuntimeException failure) {
      trouble.add("its chunks cannot be cached, so the source answers", failure);
    }
  }

  @Override
  public void invalidate(Range<P> range) {
    Span span = Span.touchedBy(range, domain);
    if (span == null) {
      return;
    }
    List<Span> chunks = chunksOf(span);
    if (chunks == null) {
      invalidateAll();
    } else {
      cache.removeAll(keysOf(chunks));
    }
  }

  @Override
  public void invalidateAll() {
    cache.put(generationKey, token());
  }

  @Override
  @SuppressWarnings("unchecked") // The class is checked.
  public void changed(@Nullable Range<?> range) {
    if (range != null && domain.min().getClass().isInstance(range.start())) {
      invalidate((Range<P>) range);
    } else {
      invalidateAll();
    }
  }

  /** A source may build one of these for each call. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof SharedChunks<?, ?> same
        && same.cache.equals(cache)
        && same.prefix.equals(prefix);
  }

  @Override
  public int hashCode() {
    return prefix.hashCode();
  }

  /** Returns the chunks that a span touches, cut to the domain, or null if there are too many. */
  private @Nullable List<Span> chunksOf(Span span) {
    long count = new Span(numberOf(span.first()), numberOf(span.last())).count();
    if (count > MAX_CHUNKS) {
      return null;
    }
    Span bounds = Span.of(domain);
    List<Span> chunks = new ArrayList<>();
    long point = span.first();
    for (long i = 0; i < count; i++) {
      long offset = Math.floorMod(point, chunkSize);
      long last = Saturating.add(point, chunkSize - 1 - offset);
      chunks.add(new Span(Saturating.add(point, -offset), last).intersection(bounds));
      point = last + 1;
    }
    return chunks;
  }

  private long numberOf(long point) {
    return Math.floorDiv(point, chunkSize);
  }

  private String keyOf(Span chunk) {
    return prefix + numberOf(chunk.first());
  }

  private Set<String> keysOf(List<Span> chunks) {
    Set<String> keys = new HashSet<>();
    chunks.forEach(chunk -> keys.add(keyOf(chunk)));
    return keys;
  }

  private static String token() {
    return UUID.randomUUID().toString();
  }
}
