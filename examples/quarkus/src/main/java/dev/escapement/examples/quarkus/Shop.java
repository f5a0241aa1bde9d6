package dev.escapement.examples.quarkus;

import io.quarkus.runtime.QuarkusApplication;
import io.quarkus.runtime.annotations.QuarkusMain;
import jakarta.inject.Inject;

/** Run it with {@code java -jar target/quarkus-app/quarkus-run.jar}. */
@QuarkusMain
public class Shop implements QuarkusApplication {
  private final Menu menu;
  private final Prices prices;

  @Inject
  Shop(Menu menu, Prices prices, Database database) {
    this.menu = menu;
    this.prices = prices;
    database.onRead = () -> System.out.println("the database is read");
  }

  @Override
  public int run(String... arguments) {
    System.out.println(menu.line("tea"));
    System.out.println(menu.line("tea"));
    prices.change("tea", "EUR", 4);
    System.out.println(menu.line("tea"));
    return 0;
  }
}
