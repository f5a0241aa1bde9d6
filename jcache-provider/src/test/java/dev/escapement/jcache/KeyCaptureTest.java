package dev.escapement.jcache;

import static dev.escapement.testing.Threads.eventually;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** User code that changes the key it is shown cannot move a value to another key. */
class KeyCaptureTest {
  private static final List<Integer> PASSED = List.of(2, 1);

  @RegisterExtension final Caches caches = new Caches();

  private static String sort(List<Integer> key) {
    Collections.sort(key);
    return "value";
  }

  private static Map<List<Integer>, String> sortAll(Iterable<? extends List<Integer>> keys) {
    Map<List<Integer>, String> found = new HashMap<>();
    for (List<Integer> key : keys) {
      String value = sort(key);
      found.put(key, value);
    }
    return found;
  }

  private static final class Sorting
      implements CacheLoader<List<Integer>, String>, CacheWriter<List<Integer>, String> {
    @Override
    public String load(List<Integer> key) {
      return sort(key);
    }

    @Override
    public Map<List<Integer>, String> loadAll(Iterable<? extends List<Integer>> keys) {
      return sortAll(keys);
    }

    @Override
    public void write(Cache.Entry<? extends List<Integer>, ? extends String> entry) {
      sort(entry.getKey());
    }

    @Override
    public void writeAll(
        Collection<Cache.Entry<? extends List<Integer>, ? extends String>> entries) {
      entries.forEach(this::write);
    }

    @Override
    public void delete(Object key) {}

    @Override
    public void deleteAll(Collection<?> keys) {}
  }

  static Stream<Named<BiConsumer<EscapementCache<List<Integer>, String>, List<Integer>>>> calls() {
    return Stream.of(
        Named.of("read-through", EscapementCache::get),
        Named.of(
            "getAll",
            (cache, key) ->
                assertThat(cache.getAll(Set.of(key))).containsOnlyKeys(List.of(PASSED))),
        Named.of("get with a loader", (cache, key) -> cache.get(key, KeyCaptureTest::sort)),
        Named.of(
            "getAll with a loader",
            (cache, key) ->
                assertThat(cache.getAll(List.of(key), KeyCaptureTest::sortAll))
                    .containsOnlyKeys(List.of(PASSED))),
        Named.of(
            "getAsync",
            (cache, key) -> cache.getAsync(key, shown -> completedFuture(sort(shown))).join()),
        Named.of(
            "getAllAsync",
            (cache, key) ->
                cache.getAllAsync(List.of(key), shown -> completedFuture(sortAll(shown))).join()),
        Named.of("loadAll", (cache, key) -> cache.loadAll(Set.of(key), true, null)),
        Named.of(
            "beginLoad",
            (cache, key) -> cache.beginLoad(key).store(sort(key), EntryOptions.defaults())),
        Named.of(
            "a processor that loads",
            (cache, key) -> cache.invoke(key, (entry, none) -> entry.getValue())),
        Named.of("compute", (cache, key) -> cache.compute(key, (shown, old) -> sort(shown))),
        Named.of("put", (cache, key) -> cache.put(key, "value")),
        Named.of("putIfAbsent", (cache, key) -> cache.putIfAbsent(key, "value")),
        Named.of("putAll", (cache, key) -> cache.putAll(Map.of(key, "value"))));
  }

  @ParameterizedTest
  @MethodSource("calls")
  void theValueIsStoredUnderTheKeyAsItWasPassed(
      BiConsumer<EscapementCache<List<Integer>, String>, List<Integer>> call) {
    for (boolean writes : List.of(false, true)) {
      EscapementCache<List<Integer>, String> cache =
          caches.create(
              options -> {
                options.setReadThrough(true).setCacheLoaderFactory(Sorting::new);
                options.setTagger((key, value) -> Set.of(key.toString(), sort(key)));
                if (writes) {
                  options.setWriteThrough(true).setCacheWriterFactory(Sorting::new);
                }
              });
      call.accept(cache, new ArrayList<>(PASSED));
      eventually(() -> assertThat(cache).extracting(Cache.Entry::getKey).containsExactly(PASSED));
      assertThat(cache.metadata(PASSED).orElseThrow().tags()).contains("[2, 1]");
    }
  }
}
