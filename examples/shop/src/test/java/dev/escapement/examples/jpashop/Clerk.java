package dev.escapement.examples.jpashop;

import dev.escapement.examples.jpashop.Catalog.Item;
import dev.escapement.examples.jpashop.Pages.ProductPage;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import java.util.List;
import java.util.function.Supplier;
import org.hibernate.Hibernate;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Runs the model's commands in one instance of the shop. */
final class Clerk implements Model.Node {
  /** The beans that the model's shop has beyond the example's. */
  static class Beans {
    @Bean
    @ConfigurationProperties("pool")
    Pool dataSource() {
      return new Pool();
    }
  }

  private final Pages pages;
  private final Catalog catalog;
  private final EntityManager entities;
  private final EntityManagerFactory factory;
  private final PlatformTransactionManager transactions;
  private final Writes writes;

  Clerk(ApplicationContext shop) {
    pages = shop.getBean(Pages.class);
    catalog = shop.getBean(Catalog.class);
    entities = shop.getBean(EntityManager.class);
    factory = shop.getBean(EntityManagerFactory.class);
    transactions = shop.getBean(PlatformTransactionManager.class);
    writes = new Writes(shop.getBean(BackOffice.class), entities, shop.getBean(JdbcTemplate.class));
  }

  @Override
  public Answer run(Command command) {
    Pool.STATEMENTS.remove();
    TransactionTemplate transaction = new TransactionTemplate(transactions);
    return switch (command.style()) {
      case PLAIN -> plainly(command);
      case IN_VIEW ->
          inView(
              () -> {
                preload(command.id());
                plainly(command);
                return read(command);
              });
      case COMMITTED, ROLLED_BACK ->
          transaction.execute(
              status -> {
                if (command.writes()) {
                  writes.run(command);
                  if (command.serial() % 2 == 0) {
                    entities.flush();
                    entities.clear();
                  }
                }
                if (command.style() == Command.Style.ROLLED_BACK) {
                  status.setRollbackOnly();
                }
                return read(command);
              });
      case IN_SNAPSHOT -> {
        transaction.setIsolationLevel(TransactionDefinition.ISOLATION_SERIALIZABLE);
        transaction.setReadOnly(true);
        yield transaction.execute(
            status -> {
              preload(command.id());
              return read(command);
            });
      }
    };
  }

  private Answer plainly(Command command) {
    if (!command.writes()) {
      return read(command);
    }
    if (!writes.tryAlone(command)) {
      new TransactionTemplate(transactions).executeWithoutResult(status -> writes.run(command));
    }
    return answer(null, null, null);
  }

  /** Has the session hold all of a product, so that a cached method reads none of it by SQL. */
  private void preload(long id) {
    Product product = entities.find(Product.class, id);
    if (product != null) {
      Hibernate.initialize(product.brand);
      Hibernate.initialize(product.labels);
      Hibernate.initialize(product.reviews);
    }
    for (int pauses = 0; pauses < 6; pauses++) {
      Pool.hesitate();
    }
  }

  /** Does what Spring's interceptor does for a web request, unless this is one. */
  private Answer inView(Supplier<Answer> request) {
    if (TransactionSynchronizationManager.hasResource(factory)) {
      return request.get();
    }
    try (EntityManager session = factory.createEntityManager()) {
      TransactionSynchronizationManager.bindResource(factory, new EntityManagerHolder(session));
      return request.get();
    } finally {
      TransactionSynchronizationManager.unbindResource(factory);
    }
  }

  private Answer read(Command command) {
    long id = command.id();
    return switch (command.kind()) {
      case PRODUCT_PAGE -> answer(pages.product(id), null, null);
      case CATEGORY_PAGE -> answer(null, pages.category(command.category()), null);
      case HOME_PAGE -> answer(null, null, pages.home());
      case ITEM -> answer(new ProductPage(catalog.item(id), catalog.opinions(id)), null, null);
      default -> answer(pages.product(id), pages.category(command.category()), pages.home());
    };
  }

  private static Answer answer(ProductPage product, List<Item> category, List<Item> home) {
    return new Answer(product, category, home, Pool.STATEMENTS.get()[0]);
  }
}
