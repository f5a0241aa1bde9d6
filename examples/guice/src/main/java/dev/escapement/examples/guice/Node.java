package dev.escapement.examples.guice;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.inject.Guice;
import com.google.inject.Injector;
import com.google.inject.name.Names;
import dev.escapement.annotations.guice.CacheAnnotationsModule;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import javax.cache.CacheManager;

/** An application that obeys "find" and "change" lines on its input. */
public final class Node {
  private Node() {}

  /** Takes the node's name. */
  public static void main(String[] arguments) {
    String name = arguments[0];
    Injector injector =
        Guice.createInjector(
            new CacheAnnotationsModule(),
            binder -> binder.bindConstant().annotatedWith(Names.named("node")).to(name));
    Catalog catalog = injector.getInstance(Catalog.class);
    new BufferedReader(new InputStreamReader(System.in, UTF_8))
        .lines()
        .forEach(
            command -> {
              if (command.equals("change")) {
                catalog.changed(42, Catalog.Language.GERMAN);
                System.out.println(name + " changes the product");
              } else {
                System.out.println(name + " finds " + catalog.find(42, Catalog.Language.GERMAN));
              }
            });
    injector.getInstance(CacheManager.class).close();
  }
}
