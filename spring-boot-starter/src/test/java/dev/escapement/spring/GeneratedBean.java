package dev.escapement.spring;

import java.lang.reflect.Array;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;

/** Writes a bean with random caching annotations, and random arguments for its methods. */
final class GeneratedBean {
  static final List<String> CACHES = List.of("a", "b");

  /**
   * An argument with a property. One of them cannot be hashed, which fails every call of a cache.
   */
  public record Item(int id) {
    @Override
    public int hashCode() {
      if (id == 0) {
        throw new ArithmeticException("no hash");
      }
      return id;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Item item && item.id == id;
    }
  }

  private static final List<String> PARAMETERS =
      List.of(
          "",
          "Long x",
          "long x",
          "String x",
          "Object x",
          "Object x, Object y",
          "Object p1, Object x",
          "int[] x",
          "Object... x",
          "Long x, String... y");
  private static final List<String> KEYS =
      List.of(
          "",
          "",
          "",
          "#p0",
          "#a0",
          "#x",
          "#p1",
          "'k' + #x",
          "{#x, #y}",
          "#root.methodName",
          "#root.args[0]",
          "#x.id",
          "#x?.toString()",
          "#x ?: 'none'",
          "#missing",
          "T(String).valueOf(#x)",
          "caches[0].name",
          "targetClass.simpleName + #x",
          "#x + 1",
          "1 +");
  private static final List<String> CONDITIONS =
      List.of(
          "",
          "",
          "",
          "",
          "#x != null",
          "#x == 1",
          "#x > 1",
          "'true'",
          "#root.args.length > 1",
          "#x");
  private static final List<String> UNLESS =
      List.of("", "", "#result == null", "#x == 2", "#result.length() > 3");
  private static final List<String> SAFE_KEYS =
      List.of("", "", "#x ?: 'none'", "{#x, #y}", "#root.methodName");
  private static final List<String> SAFE_CONDITIONS = List.of("", "", "#x != null", "#x == 1");
  private static final List<String> SAFE_UNLESS = List.of("", "#result.isEmpty()", "#x == 2");
  private static final Map<String, String> RESULTS =
      new TreeMap<>(
          Map.of(
              "Object", "answer(%s)",
              "Optional<Object>", "Optional.ofNullable(answer(%s))",
              "CompletableFuture<Object>", "future(() -> answer(%s))",
              "Mono<Object>", "Mono.fromCallable(() -> answer(%s))",
              "Flux<Object>",
                  "Mono.fromCallable(() -> answer(%s)).flatMapMany(value -> Flux.just(value, value))"));

  private final Random random;

  GeneratedBean(Random random) {
    this.random = random;
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Each method notes its call, and then does what the test has set for this step. */
  String source(int methods) {
    StringBuilder code =
        new StringBuilder(
            """
        public class Generated {
          private Function<String, Object> script;
          public void follow(Function<String, Object> script) { this.script = script; }
          private Object answer(String name) throws Exception {
            Object next = script.apply(name);
            if (next instanceof Exception failure) throw failure;
            return next;
          }
          private CompletableFuture<Object> future(Callable<Object> call) {
            try { return CompletableFuture.completedFuture(call.call()); } catch (Exception failure) { return CompletableFuture.failedFuture(failure); }
          }
        """);
    for (int index = 0; index < methods; index++) {
      String type = random.nextBoolean() ? "Object" : pick(List.copyOf(RESULTS.keySet()));
      code.append(
          "%s public %s m%d(%s) throws Exception { return %s; }%n"
              .formatted(
                  annotations(type.startsWith("Flux")),
                  type,
                  index,
                  pick(PARAMETERS),
                  RESULTS.get(type).formatted("\"m" + index + '"')));
    }
    return code.append("}").toString();
  }

  /**
   * A series shares no cache with single values, which Spring would take for its items. Storing it
   * must not fail either, by its key or its {@code unless}: Spring's own subscriber then never
   * completes. Nor is it both cached and evicted: Spring evicts at its first item and stores at its
   * last, and we keep no result from before an eviction.
   */
  private String annotations(boolean series) {
    return switch (random.nextInt(10)) {
      case 0 -> put(series);
      case 1 -> evict(series);
      case 2 ->
          "@Caching(cacheable = {%s, %s})"
              .formatted(cacheable(series, false), cacheable(series, false));
      case 3 ->
          cacheable(series, false) + (series || random.nextBoolean() ? put(series) : evict(series));
      case 4, 5 -> cacheable(series, true);
      default -> cacheable(series, false);
    };
  }

  private String common(boolean series) {
    String caches =
        series
            ? "\"series\""
            : random.nextInt(6) == 0 ? "{\"a\", \"b\"}" : '"' + pick(CACHES) + '"';
    String key =
        !series && random.nextInt(5) == 0
            ? "keyGenerator = \"generator\""
            : "key = \"" + pick(series ? SAFE_KEYS : KEYS) + '"';
    String resolver = random.nextInt(6) == 0 ? ", cacheResolver = \"resolver\"" : "";
    return "cacheNames = %s, %s%s, condition = \"%s\""
        .formatted(caches, key, resolver, pick(series ? SAFE_CONDITIONS : CONDITIONS));
  }

  private String cacheable(boolean series, boolean sync) {
    return "@Cacheable(%s, sync = %s, unless = \"%s\")"
        .formatted(common(series), sync, sync && random.nextInt(8) > 0 ? "" : unless(series));
  }

  private String put(boolean series) {
    return "@CachePut(%s, unless = \"%s\")".formatted(common(series), unless(series));
  }

  private String unless(boolean series) {
    return pick(series ? SAFE_UNLESS : UNLESS);
  }

  private String evict(boolean series) {
    return "@CacheEvict(%s, allEntries = %s, beforeInvocation = %s)"
        .formatted(common(series), random.nextInt(8) == 0, random.nextBoolean());
  }

  Object argument(Class<?> type, boolean hashable) {
    long small = 1L + random.nextInt(2);
    if (type == long.class) {
      return small;
    } else if (random.nextInt(8) == 0) {
      return null;
    } else if (type.isArray()) {
      Object array = Array.newInstance(type.componentType(), random.nextInt(3));
      for (int index = 0; index < Array.getLength(array); index++) {
        Array.set(
            array,
            index,
            type == int[].class ? (Object) 1 : argument(type.componentType(), hashable));
      }
      return array;
    }
    return type == Long.class
        ? (Object) small
        : type == String.class
            ? "s" + small
            : pick(
                List.of(
                    small,
                    "s" + small,
                    true,
                    new Item(random.nextInt(hashable ? 1 : 0, 3)),
                    new int[] {1}));
  }
}
