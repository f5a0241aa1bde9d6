package consumer;

import dev.escapement.events.EventCache;
import dev.escapement.events.SerDes;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import dev.escapement.range.visited.VisitedPlacesCache;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import javax.cache.Caching;

public class Everything {
  public record Item(List<String> names) {}

  public static void main(String[] arguments) throws Exception {
    // The tier's address is a socket that never answers.
    ServerSocket silent = new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1"));
    Path file =
        Files.writeString(
            Files.createTempFile("consumer", ".yaml"),
            "caches:\n  a: {maximumSize: 7, statistics: true}\n  b: {remote: {connectWait: 0s, addresses: '127.0.0.1:"
                + silent.getLocalPort()
                + "'}}");
    var manager =
        Caching.getCachingProvider(EscapementCachingProvider.class.getName())
            .getCacheManager(file.toUri(), null);
    Files.delete(file);
    EscapementConfiguration<?, ?> declared =
        manager.getCache("a").getConfiguration(EscapementConfiguration.class);

    HybridCache hybrid = HybridCache.builder("h").management(true).build();
    hybrid.set("k", Item.class, new Item(new ArrayList<>(List.of("a"))));

    RangeSource<Long, Long> source = range -> RangeChunk.of(range, List.of(range.first()));
    var places = VisitedPlacesCache.builder(source, Domains.longs()).build();

    var events = EventCache.builder(SerDes.strings(), event -> Instant.now()).build();
    events.add("event");

    System.out.println(
        declared.getMaximumSize().getAsLong()
            + " "
            + hybrid.get("k", Item.class).orElseThrow().value()
            + " "
            + places.get(Range.closed(1L, 1L)).items()
            + " "
            + events.scan().count()
            + " "
            + (manager.getCache("b").get(1) == null ? "miss" : "hit"));
  }
}
