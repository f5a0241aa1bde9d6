package dev.escapement.examples.micronaut;

import io.micronaut.context.ApplicationContext;

/** Reads a menu, and changes a price. */
public final class Shop {
  private Shop() {}

  /** Micronaut would otherwise try to find out which cloud it runs in. */
  static ApplicationContext start(String... environments) {
    return ApplicationContext.builder(environments)
        .deduceEnvironment(false)
        .deduceCloudEnvironment(false)
        .start();
  }

  public static void main(String[] arguments) {
    try (ApplicationContext context = start()) {
      context.getBean(Database.class).onRead = () -> System.out.println("the database is read");
      Menu menu = context.getBean(Menu.class);
      System.out.println(menu.line("tea"));
      System.out.println(menu.line("tea"));
      context.getBean(Prices.class).change("tea", "EUR", 4);
      System.out.println(menu.line("tea"));
    }
  }
}
