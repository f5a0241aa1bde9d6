package dev.escapement.spring.ticker;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.spring.CacheableRange;
import dev.escapement.spring.From;
import dev.escapement.spring.Until;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import java.time.Instant;
import java.util.List;
import org.hibernate.SessionFactory;
import org.hibernate.stat.Statistics;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.Query;
import org.springframework.data.jpa.repository.config.EnableJpaRepositories;
import org.springframework.transaction.support.TransactionTemplate;

/** {@link CacheableRange} on a repository of Spring Data, over a tracked database. */
class RangeRepositoryTest {
  @Entity(name = "Trade")
  public static class Trade {
    @Id @GeneratedValue public Long id;
    public String symbol = "A";
    public Instant at;
    public int volume;

    public Instant getAt() {
      return at;
    }
  }

  public interface Trades extends JpaRepository<Trade, Long> {
    @CacheableRange(cacheNames = "trades", position = "at")
    @Query("from Trade where symbol = ?1 and at >= ?2 and at < ?3 order by at")
    List<Trade> between(String symbol, @From Instant from, @Until Instant until);

    default void add(long second) {
      Trade trade = new Trade();
      trade.at = Instant.ofEpochSecond(second);
      save(trade);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  @EnableCaching
  @EnableJpaRepositories(considerNestedRepositories = true)
  static class Ticker {}

  private static List<Trade> read(Trades trades) {
    return trades.between("A", Instant.EPOCH, Instant.ofEpochSecond(1000));
  }

  @Test
  void appendKeepsHistoryAndNoSessionChangesWhatIsCached() {
    try (ConfigurableApplicationContext context =
        SpringApplication.run(
            Ticker.class,
            "--spring.main.web-application-type=none",
            "--spring.jpa.properties.hibernate.generate_statistics=true",
            "--spring.jpa.properties.hibernate.session.events.log=false")) {
      Trades trades = context.getBean(Trades.class);
      Statistics counts =
          context.getBean(EntityManagerFactory.class).unwrap(SessionFactory.class).getStatistics();
      TransactionTemplate transaction = context.getBean(TransactionTemplate.class);
      trades.add(100);
      trades.add(200);
      transaction.setReadOnly(true);
      transaction.executeWithoutResult(
          status -> {
            read(trades);
            trades.findAll().forEach(managed -> managed.volume = 7);
          });
      trades.add(900);
      counts.clear();
      assertThat(read(trades)).extracting(trade -> trade.volume).containsExactly(0, 0, 0);
      assertThat(counts.getEntityLoadCount()).isOne();

      transaction.setReadOnly(false);
      transaction.executeWithoutResult(
          status -> {
            trades.add(300);
            assertThat(read(trades)).hasSize(4);
            status.setRollbackOnly();
          });
      assertThat(read(trades)).hasSize(3);
      transaction.executeWithoutResult(
          status -> trades.findAll().forEach(managed -> managed.volume = 1));
      assertThat(read(trades)).extracting(trade -> trade.volume).containsExactly(1, 1, 1);
    }
  }
}
