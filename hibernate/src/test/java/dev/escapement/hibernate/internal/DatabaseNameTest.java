package dev.escapement.hibernate.internal;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DatabaseNameTest {
  @ParameterizedTest
  @CsvSource({
    "jdbc:postgresql://db.example:5432/shop, EVERYWHERE",
    "jdbc:oracle:thin:@db.example:1521/shop, EVERYWHERE",
    "jdbc:sqlserver://db.example;databaseName=shop, EVERYWHERE",
    "jdbc:h2:tcp://db.example/mem:shop, EVERYWHERE",
    "jdbc:postgresql://localhost/shop, MACHINE",
    "jdbc:postgresql:shop, MACHINE",
    "jdbc:mysql:///shop, MACHINE",
    "jdbc:mysql://127.0.0.1:3306/shop, MACHINE",
    "jdbc:mariadb://[::1]/shop, MACHINE",
    "jdbc:oracle:thin:@(ADDRESS=(HOST=localhost)), MACHINE",
    "jdbc:h2:tcp://localhost/mem:shop, MACHINE",
    "jdbc:h2:file:./shop, MACHINE",
    "jdbc:h2:mem:shop, JVM",
    "jdbc:sqlite::memory:, JVM"
  })
  void urlMeansOneDatabaseOnlyAsFarAsItReaches(String url, DatabaseName.Reach reach) {
    assertThat(DatabaseName.reachOf(url)).isEqualTo(reach);
  }
}
