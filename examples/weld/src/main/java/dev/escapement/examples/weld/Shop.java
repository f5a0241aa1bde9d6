package dev.escapement.examples.weld;

import dev.escapement.jcache.EscapementCacheManager;
import jakarta.enterprise.inject.se.SeContainer;
import jakarta.enterprise.inject.se.SeContainerInitializer;
import java.util.function.Consumer;

/** JCache's annotations under Weld, with nothing to set up but the dependency. */
public final class Shop {
  private Shop() {}

  public static void main(String[] arguments) {
    run(System.out::println);
  }

  static void run(Consumer<String> out) {
    try (SeContainer container = SeContainerInitializer.newInstance().initialize()) {
      Menu menu = container.select(Menu.class).get();
      out.accept(menu.line("tea"));
      out.accept(menu.line("tea"));
      container.select(Prices.class).get().change("tea", 4);
      out.accept(menu.line("tea"));
      EscapementCacheManager manager = container.select(EscapementCacheManager.class).get();
      out.accept(
          "prices were read "
              + manager.getOrCreateCache("prices").statistics().misses()
              + " times");
    }
  }
}
