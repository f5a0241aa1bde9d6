package dev.escapement.examples.jpashop;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.examples.jpashop.Command.Kind;
import dev.escapement.support.RedisServer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;

/** Runs the {@link Model} on H2. {@code -Drounds} makes it longer. */
class ShopModelTest {
  private static final int ROUNDS = Integer.getInteger("rounds", 4);

  private final String url = "jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1";
  private final JdbcTemplate database = new JdbcTemplate(new DriverManagerDataSource(url));
  private final List<ConfigurableApplicationContext> shops = new ArrayList<>();

  @BeforeEach
  void fillTheDatabase() {
    new ResourceDatabasePopulator(new ClassPathResource("schema.sql"))
        .execute(database.getDataSource());
    Model.fill(database);
  }

  @AfterEach
  void stop() {
    shops.forEach(ConfigurableApplicationContext::close);
  }

  private Clerk start(String... arguments) {
    shops.add(
        new SpringApplicationBuilder(Shop.class, Clerk.Beans.class)
            .web(WebApplicationType.NONE)
            .properties(
                "pool.jdbc-url=" + url,
                "spring.sql.init.mode=never",
                "spring.data.jpa.repositories.enabled=false",
                "spring.jpa.properties.hibernate.jdbc.batch_size=10")
            .run(arguments));
    return new Clerk(shops.get(shops.size() - 1));
  }

  private Model model(Duration maxStaleness, Clerk... nodes) {
    return new Model(List.of(nodes), database, maxStaleness, Kind.UPDATE_THROUGH_VIEW);
  }

  @Test
  void nothingIsOldOnceItsCommitHasReturned() {
    Model model = model(Duration.ZERO, start());
    model.eachWriteAlone();
    for (int round = 0; round < 2 * ROUNDS; round++) {
      model.round();
    }
    model.assertCachesWereUsed();
  }

  @Test
  void nothingIsOldOnASecondNodeAfterMaxStaleness() {
    try (RedisServer redis = new RedisServer()) {
      String[] shared = {
        "--escapement.defaults.remote=true",
        "--escapement.remote.uri=" + redis.uri(),
        "--escapement.remote.max-staleness=300ms",
        "--escapement.remote.timeout=20s"
      };
      try {
        Model model = model(Duration.ofMillis(300), start(shared), start(shared));
        for (int round = 0; round < ROUNDS; round++) {
          model.round();
        }
        model.assertCachesWereUsed();
      } finally {
        stop();
      }
    }
  }

  @Test
  void modelFindsOldValuesWithoutTracking() {
    Model model = model(Duration.ZERO, start("--escapement.jdbc.enabled=false"));
    assertThatThrownBy(model::eachWriteAlone).hasMessageContaining("Old value of product");
  }
}
