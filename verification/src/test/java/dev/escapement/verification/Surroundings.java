package dev.escapement.verification;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hazelcast.core.HazelcastInstance;
import dev.escapement.range.Range;
import io.lettuce.core.RedisClient;
import java.io.Serializable;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.h2.jdbcx.JdbcDataSource;

/** What the manual's code takes for granted. */
public abstract class Surroundings implements Callable<Object> {
  protected static HazelcastInstance hazelcast;
  protected Path directory;
  protected static RedisClient redisClient;
  protected final Product product = new Product(42, "acme");
  protected final Payment payment = new Payment(Instant.now(), "4711", 1_250);
  protected final Database database = new Database();

  protected final JdbcDataSource pool = new JdbcDataSource();

  protected Surroundings() {
    pool.setURL("jdbc:h2:mem:manual;DB_CLOSE_DELAY=-1");
  }

  public record Product(int id, String brand) implements Serializable {}

  public record Row(long number) implements Serializable {}

  public record Payment(Instant at, String card, long cents) {
    public byte[] toBytes() {
      return (at + " " + card + " " + cents).getBytes(UTF_8);
    }

    public static Payment fromBytes(byte[] bytes) {
      String[] fields = new String(bytes, UTF_8).split(" ", 3);
      return new Payment(Instant.parse(fields[0]), fields[1], Long.parseLong(fields[2]));
    }
  }

  public static final class Database {
    public Product load(Number id) {
      return new Product(id.intValue(), "acme");
    }

    public Map<Integer, Product> loadAll(Collection<Integer> ids) {
      return ids.stream().collect(Collectors.toMap(id -> id, id -> load(id)));
    }

    /** Each card pays a cent a minute. */
    public List<Payment> payments(String card, Instant from, Instant until) {
      return Stream.iterate(
              from.truncatedTo(ChronoUnit.MINUTES), until::isAfter, at -> at.plusSeconds(60))
          .filter(at -> !at.isBefore(from))
          .map(at -> new Payment(at, card, 1))
          .toList();
    }

    public Map<String, List<Payment>> paymentsOfAll(
        Set<String> cards, Instant from, Instant until) {
      return cards.stream()
          .collect(Collectors.toMap(card -> card, card -> payments(card, from, until)));
    }

    public List<Payment> latest(String card, Instant before, int limit) {
      return payments(card, before.minusSeconds(60L * limit), before).stream()
          .sorted(Comparator.comparing(Payment::at).reversed())
          .toList();
    }

    public List<Row> rows(String symbol, Range<Long> range) {
      return rows(range.first(), range.last());
    }

    public List<Row> rows(long first, long last) {
      return LongStream.rangeClosed(first, last).mapToObj(Row::new).toList();
    }
  }
}
