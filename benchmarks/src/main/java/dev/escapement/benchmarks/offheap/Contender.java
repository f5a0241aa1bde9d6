package dev.escapement.benchmarks.offheap;

import dev.escapement.jcache.EscapementCacheManager;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.cache.Cache;
import net.openhft.chronicle.map.ChronicleMap;
import net.openhft.chronicle.map.ChronicleMapBuilder;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.CacheManagerBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.config.units.EntryUnit;
import org.ehcache.config.units.MemoryUnit;

/** The stores that are compared. Each knows the classes of its keys and values. */
enum Contender {
  ESCAPEMENT("Escapement"),
  EHCACHE("Ehcache"),
  /** It is a map: it has no heap in front, evicts nothing, and is sized by its entries. */
  CHRONICLE("Chronicle Map");

  /**
   * What a store is given.
   *
   * @param heap how many entries may stay on the heap
   * @param room the bytes beyond the heap
   */
  record Setup(Place place, Payload payload, int entries, int heap, long room, Path directory) {}

  /**
   * An open store.
   *
   * @param unseenBytes memory that the JVM's buffer pools do not show
   */
  record Store(
      Function<String, Object> get,
      BiConsumer<String, Object> put,
      long unseenBytes,
      Runnable close) {}

  final String title;

  Contender(String title) {
    this.title = title;
  }

  List<String> jvmOptions() {
    return switch (this) {
      case ESCAPEMENT -> List.of();
      case EHCACHE -> List.of("-XX:MaxDirectMemorySize=64g");
      case CHRONICLE ->
          Stream.concat(
                  Stream.of(
                      "-Dchronicle.analytics.disable=true",
                      "-Dchronicle.announcer.disable=true",
                      "--add-opens=jdk.compiler/com.sun.tools.javac.file=ALL-UNNAMED"),
                  Stream.of(
                          "java.lang",
                          "java.lang.reflect",
                          "java.io",
                          "java.util",
                          "sun.nio.ch",
                          "jdk.internal.ref")
                      .map(name -> "--add-opens=java.base/" + name + "=ALL-UNNAMED"))
              .toList();
    };
  }

  @SuppressWarnings("unchecked") // The trial puts values of this class only.
  Store open(Setup setup) throws IOException {
    Class<Object> type = (Class<Object>) setup.payload.type;
    return switch (this) {
      case ESCAPEMENT -> escapement(setup, type);
      case EHCACHE -> ehcache(setup, type);
      case CHRONICLE -> chronicle(setup, type);
    };
  }

  private static Store escapement(Setup setup, Class<Object> type) {
    Map<String, String> options = new HashMap<>();
    BiConsumer<String, Object> set =
        (key, value) -> options.put("escapement.caches.a." + key, value.toString());
    set.accept("key-type", String.class.getName());
    set.accept("value-type", type.getTypeName());
    set.accept("maximum-size", setup.heap);
    if (setup.place == Place.OFF_HEAP) {
      set.accept("off-heap", setup.room + "B");
    } else {
      set.accept("disk.directory", setup.directory);
      set.accept("disk.size", setup.room + "B");
      set.accept("disk.persistent", setup.place == Place.PERSISTENT);
    }
    EscapementCacheManager manager = EscapementCacheManager.builder().overrides(options).build();
    Cache<String, Object> cache = manager.getOrCreateCache("a");
    return new Store(cache::get, cache::put, 0, manager::close);
  }

  private static Store ehcache(Setup setup, Class<Object> type) {
    ResourcePoolsBuilder pools = ResourcePoolsBuilder.newResourcePoolsBuilder();
    pools = setup.heap == 0 ? pools : pools.heap(setup.heap, EntryUnit.ENTRIES);
    pools =
        setup.place == Place.OFF_HEAP
            ? pools.offheap(setup.room, MemoryUnit.B)
            : pools.disk(setup.room, MemoryUnit.B, setup.place == Place.PERSISTENT);
    org.ehcache.CacheManager manager =
        CacheManagerBuilder.newCacheManagerBuilder()
            .with(CacheManagerBuilder.persistence(setup.directory.toFile()))
            .withCache(
                "a",
                CacheConfigurationBuilder.newCacheConfigurationBuilder(String.class, type, pools))
            .build(true);
    org.ehcache.Cache<String, Object> cache = manager.getCache("a", String.class, type);
    return new Store(cache::get, cache::put, 0, manager::close);
  }

  private static Store chronicle(Setup setup, Class<Object> type) throws IOException {
    ChronicleMapBuilder<String, Object> builder =
        ChronicleMapBuilder.of(String.class, type)
            .putReturnsNull(true)
            .entries(setup.entries)
            .averageKey(OffHeapTrial.key(0))
            .averageValue(setup.payload.make(OffHeapTrial.VALUES - 1));
    boolean inMemory = setup.place == Place.OFF_HEAP;
    ChronicleMap<String, Object> map =
        inMemory
            ? builder.create()
            : builder.createPersistedTo(setup.directory.resolve("map").toFile());
    return new Store(map::get, map::put, inMemory ? map.offHeapMemoryUsed() : 0, map::close);
  }
}
