package dev.escapement.annotations;

import jakarta.inject.Inject;
import jakarta.inject.Provider;
import jakarta.inject.Singleton;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.UserTransaction;

/** Begins and ends transactions by hand, with what is injected in each way. */
@Singleton
public class Teller {
  enum Way {
    FIELD,
    CONSTRUCTOR,
    PROVIDER,
    MANAGER
  }

  @Inject UserTransaction field;
  @Inject Provider<UserTransaction> provider;
  @Inject TransactionManager manager;
  private final UserTransaction given;

  @Inject
  Teller(UserTransaction given) {
    this.given = given;
  }

  void transact(Way way, boolean commits) throws Exception {
    switch (way) {
      case FIELD -> field.begin();
      case CONSTRUCTOR -> given.begin();
      case PROVIDER -> provider.get().begin();
      case MANAGER -> manager.begin();
    }
    if (commits) {
      field.commit();
    } else {
      field.rollback();
    }
  }
}
