"""What the driver's exceptions mean for a user, and which are worth another try."""

from neo4j import exceptions

from wavecut_neo4j._errors import DatabaseError

Failure = exceptions.Neo4jError | exceptions.DriverError


class TooLargeError(DatabaseError):
    """A transaction outgrew the server's memory limit. A smaller one may fit."""


class StatementError(DatabaseError):
    """The server found fault with a statement, which may be the user's own `--where`."""


class RejectedValueError(DatabaseError):
    """One of the user's constraints or indexes does not accept a value."""


def is_worth_retrying(error: Failure) -> bool:
    """Whether the same work may succeed a moment later. All of ours is safe to repeat."""
    if _is_out_of_memory(error):
        return False
    # A commit whose answer was lost, or a node that someone deleted under us.
    if isinstance(error, exceptions.IncompleteCommit) or _name(error) == "EntityNotFound":
        return True
    return _is_timeout(error) or error.is_retryable()


def explain(error: Failure, server: str) -> DatabaseError:
    """Turn a driver's exception into one line that says what to do."""
    name = _name(error)
    said = (getattr(error, "message", None) or str(error)).strip().partition("\n")[0]
    if _is_out_of_memory(error):
        return TooLargeError(
            "Neo4j has too little transaction memory for this work. "
            f"Raise db.memory.transaction.max or its heap. It said: {said}"
        )
    if name == "AuthenticationRateLimit":
        return DatabaseError(f"{server} locked this user after failed logins. Wait and try again.")
    if isinstance(error, exceptions.AuthError):
        return DatabaseError(
            f"{server} rejected the user name or password. Check NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if name == "AccessMode" and "read access mode" in said:
        return StatementError("it may only read")
    if name in {"Forbidden", "ForbiddenOnReadOnlyDatabase", "WriteOnReadOnlyAccessDatabase"}:
        return DatabaseError(
            "This user or database is read-only, or lacks a privilege. "
            f"Connect as a user who may write and manage indexes. Neo4j said: {said}"
        )
    if name == "TransactionHookFailed":
        return DatabaseError(
            "The server refused the write, as a hosted tier does at its cap on nodes and "
            "relationships. A model needs one relationship per node, and two during a resync. "
            f"Narrow it with --where, or move to a larger tier. Neo4j said: {said}"
        )
    if name == "ConstraintValidationFailed" or "too large to index" in said:
        return RejectedValueError(f"Neo4j said: {said}")
    if name == "DatabaseNotFound":
        return DatabaseError(f"{said} Check --database and NEO4J_DATABASE, or leave both unset.")
    if _is_timeout(error):
        return DatabaseError(
            "A transaction timed out, probably waiting for another's locks. "
            "Find that one with SHOW TRANSACTIONS, and run this again when it has ended."
        )
    if isinstance(error, exceptions.ServiceUnavailable | exceptions.SessionExpired):
        return DatabaseError(
            f"Cannot reach {server}. Check that it is running and that the URI is right, "
            "then run this again."
        )
    if ".Statement." in _code(error):
        return StatementError(said)
    return DatabaseError(f"Neo4j said: {said}")


def _code(error: Failure) -> str:
    return getattr(error, "code", None) or ""


def _name(error: Failure) -> str:
    return _code(error).rpartition(".")[2]


def _is_out_of_memory(error: Failure) -> bool:
    return _name(error).endswith("OutOfMemoryError")


def _is_timeout(error: Failure) -> bool:
    return _name(error).startswith(("TransactionTimedOut", "LockClientStopped"))
