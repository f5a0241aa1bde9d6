package dev.escapement.examples.hibernate;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;

/**
 * Authors and books in H2. The caches come from {@code hibernate.properties} and {@code
 * escapement.yaml}.
 */
public final class Library implements AutoCloseable {
  private final SessionFactory sessions;

  /** Opens the library, with some of Hibernate's properties changed. */
  public Library(Map<String, String> properties) {
    Configuration configuration =
        new Configuration().addAnnotatedClass(Author.class).addAnnotatedClass(Book.class);
    properties.forEach(configuration::setProperty);
    sessions = configuration.buildSessionFactory();
  }

  public void add(long id, String name, String title) {
    sessions.inTransaction(
        session -> {
          Author author = new Author();
          author.id = id;
          author.name = name;
          Book book = new Book();
          book.id = id;
          book.title = title;
          book.author = author;
          author.books.add(book);
          session.persist(author);
          session.persist(book);
        });
  }

  public void rename(long id, String name) {
    sessions.inTransaction(session -> author(session, id).name = name);
  }

  private static Author author(Session session, long id) {
    return requireNonNull(session.find(Author.class, id), "no such author");
  }

  public String nameOf(long id) {
    return sessions.fromTransaction(session -> author(session, id).name);
  }

  public List<String> titlesBy(long id) {
    return sessions.fromTransaction(
        session -> author(session, id).books.stream().map(book -> book.title).toList());
  }

  public List<String> namesLike(String pattern) {
    return sessions.fromTransaction(
        session ->
            session
                .createSelectionQuery(
                    "select name from Author where name like :pattern order by name", String.class)
                .setParameter("pattern", pattern)
                .setCacheable(true)
                .list());
  }

  public List<String> titles() {
    return sessions.fromTransaction(
        session ->
            session
                .createSelectionQuery("select title from Book order by title", String.class)
                .setCacheable(true)
                .list());
  }

  public void emptyCaches() {
    sessions.getCache().evictAllRegions();
  }

  /** Returns how many SQL statements some work takes. */
  public long statementsOf(Runnable work) {
    long before = sessions.getStatistics().getPrepareStatementCount();
    work.run();
    return sessions.getStatistics().getPrepareStatementCount() - before;
  }

  @Override
  public void close() {
    sessions.close();
  }

  public static void main(String[] arguments) {
    try (Library library = new Library(Map.of())) {
      library.add(1, "Author 1", "Book 1");
      library.emptyCaches();
      for (String cache : List.of("cold", "warm")) {
        long statements =
            library.statementsOf(
                () -> {
                  library.titlesBy(1);
                  library.namesLike("A%");
                });
        System.out.println("SQL statements with a " + cache + " cache: " + statements);
      }
    }
  }
}
