package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.events.Filter.Term;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The named indexes of a cache. It turns events into keys, and questions into filters. */
final class Keyers<T> {
  /** What the keys of an index, or the key of a query, were before they became bytes. */
  enum Kind {
    BYTES("byte[]"),
    STRING("String"),
    LONG("long");

    private final String type;

    Kind(String type) {
      this.type = type;
    }

    private boolean fits(Kind other) {
      return this == other || this == BYTES || other == BYTES;
    }
  }

  /** One index. Its function gives null for an event that skips it. */
  record Keyer<T>(String name, Kind kind, Function<? super T, byte @Nullable []> function) {}

  private final List<Keyer<T>> keyers;
  private final List<Function<? super T, byte @Nullable []>> functions;
  final List<String> names;
  final List<String> textNames;

  /** Numbers the indexes in the given order, and the string measures after them. */
  Keyers(List<Keyer<T>> keyers, List<Keyer<T>> texts) {
    this.functions =
        List.copyOf(Stream.concat(keyers.stream(), texts.stream()).map(Keyer::function).toList());
    this.textNames = texts.stream().map(Keyer::name).toList();
    this.keyers = List.copyOf(keyers);
    this.names = keyers.stream().map(Keyer::name).toList();
  }

  /** Returns the event's key, or null, for each index and string measure. */
  @Nullable Key[] keysOf(T event) {
    @Nullable Key[] keys = new Key[functions.size()];
    for (int i = 0; i < keys.length; i++) {
      byte[] key = functions.get(i).apply(event);
      keys[i] = key == null ? null : new Key(key);
    }
    return keys;
  }

  /** Matches the events with the example's key in one index. */
  Filter like(String index, T example) {
    return Filter.anyOf(termsLike(numberOf(index), example));
  }

  /** Matches the events with the example's key in any index. */
  Filter like(T example) {
    requireNonNull(example, "example");
    List<Term> terms = new ArrayList<>();
    for (int i = 0; i < keyers.size(); i++) {
      terms.addAll(termsLike(i, example));
    }
    return Filter.anyOf(terms);
  }

  /** Returns for each index the filter for an event's key, which is copied. */
  List<Filter> filtersFor(IncomingEvent event) {
    List<Filter> filters = new ArrayList<>(keyers.size());
    for (int i = 0; i < keyers.size(); i++) {
      Key key = event.keys[i];
      filters.add(Filter.anyOf(termsOf(i, key == null ? null : key.bytes)));
    }
    return filters;
  }

  /** Matches a key in one index. */
  Filter keyed(String index, Kind kind, byte[] key) {
    int number = numberOf(index);
    Kind expected = keyers.get(number).kind();
    if (!expected.fits(kind)) {
      throw new IllegalArgumentException(
          "index \"%s\" has %s keys, but the key was a %s"
              .formatted(index, expected.type, kind.type));
    }
    return Filter.anyOf(List.of(new Term(number, new Key(key))));
  }

  /** Matches a key in any index that can hold its kind. */
  Filter keyed(Kind kind, byte[] key) {
    Key hashed = new Key(key);
    List<Term> terms = new ArrayList<>();
    for (int i = 0; i < keyers.size(); i++) {
      if (keyers.get(i).kind().fits(kind)) {
        terms.add(new Term(i, hashed));
      }
    }
    return Filter.anyOf(terms);
  }

  /** Returns the number of an index or a measure among the known ones. */
  static int numberOf(String what, List<String> known, String name) {
    int number = known.indexOf(requireNonNull(name, what));
    if (number < 0) {
      throw new IllegalArgumentException(
          what + " must be one of " + known + ", but was \"" + name + "\"");
    }
    return number;
  }

  private List<Term> termsLike(int number, T example) {
    return termsOf(number, keyers.get(number).function().apply(requireNonNull(example, "example")));
  }

  /** The key is copied, since a query may outlive a change to the event that gave it. */
  private static List<Term> termsOf(int number, byte @Nullable [] key) {
    return key == null ? List.of() : List.of(new Term(number, new Key(key.clone())));
  }

  /** Returns the number of an index. */
  int numberOf(String index) {
    return numberOf("index", names, index);
  }
}
