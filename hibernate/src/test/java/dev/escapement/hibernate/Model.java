package dev.escapement.hibernate;

import jakarta.persistence.Column;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.EmbeddedId;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.Version;
import java.io.Serializable;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.hibernate.annotations.Cache;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.annotations.NaturalId;
import org.hibernate.annotations.NaturalIdCache;

/** The entities of the tests. */
final class Model {
  static final List<Class<?>> ENTITIES =
      List.of(
          Account.class,
          Note.class,
          Seat.class,
          Country.class,
          Profile.class,
          Team.class,
          Player.class,
          Memo.class);
  static final List<String> REGIONS =
      List.of("accounts", "codes", "notes", "seats", "countries", "profiles", "teams", "players");

  private Model() {}

  @Entity(name = "Account")
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "accounts")
  @NaturalIdCache(region = "codes")
  static class Account {
    @Id long id;
    @Version int version;
    int balance;

    @NaturalId(mutable = true)
    String code;

    @ElementCollection
    @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "accounts")
    Set<Integer> marks = new HashSet<>();

    static Account of(long id) {
      Account account = new Account();
      account.id = id;
      account.code = "code " + id;
      return account;
    }
  }

  @Entity(name = "Note")
  @Cache(usage = CacheConcurrencyStrategy.NONSTRICT_READ_WRITE, region = "notes")
  static class Note {
    @Id long id;
    String text = "old";
  }

  @Embeddable
  record Place(java.time.DayOfWeek weekday, int chair) implements Serializable {}

  @Entity(name = "Seat")
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "seats")
  static class Seat {
    @EmbeddedId Place place;
    String guest = "old";
  }

  @Entity(name = "Country")
  @Cache(usage = CacheConcurrencyStrategy.READ_ONLY, region = "countries")
  static class Country {
    @Id long id;
    String name = "old";
  }

  @Entity(name = "Team")
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "teams")
  static class Team {
    @Id long id;

    @OneToMany(mappedBy = "team")
    @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "teams")
    Set<Player> players = new HashSet<>();

    @ManyToMany(mappedBy = "favourites")
    @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "teams")
    Set<Player> fans = new HashSet<>();
  }

  @Entity(name = "Player")
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "players")
  static class Player {
    @Id long id;
    @ManyToOne Team team;

    @Column(name = "team_id", insertable = false, updatable = false)
    Long teamId;

    @ManyToMany Set<Team> favourites = new HashSet<>();
  }

  /** Only queries cache it. */
  @Entity(name = "Memo")
  static class Memo {
    @Id long id;
    String text = "old";
  }

  /** The tier's list of classes does not have it. */
  enum Plan {
    FREE
  }

  @Entity(name = "Profile")
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "profiles")
  static class Profile {
    @Id long id;
    Plan plan = Plan.FREE;
    byte[] picture = {1};
  }
}
