:- module(pha_bridge,
          [ open_theory/1,              % -Theory
            extend_theory/3,            % +Theory, +Clauses, +Guide
            close_theory/1,             % +Theory
            open_search/6,              % +Theory, +Mode, +Goals, +MaxOrder, +Bytes, -Search
            pull/5,                     % +Search, +Most, -Found, -Status, -Pending
            close_search/1              % +Search
          ]).
:- use_module(library(apply), [maplist/3]).
:- use_module(guide, [add_guide/2, drop_guide/1]).
:- use_module(search, [new_search/5, pending_mass/2, search_step/3]).
:- use_module(theory, [add_text/3, drop_theory/1, log_probability/2, new_theory/1]).

/** <module> What Python calls

Each search lives in an engine and is pulled in short batches, so no query stays
open and Python can stop at any time. Only lists, numbers and text cross over:
an atom travels as the list [Name|Arguments].
*/

:- dynamic engine/2.

%!  open_theory(-Theory) is det.

open_theory(Theory) :-
    new_theory(Theory).

%!  extend_theory(+Theory, +Clauses:text, +Guide:text) is det.

extend_theory(Theory, Clauses, Guide) :-
    add_text(Theory, theory, Clauses),
    add_guide(Theory, Guide).

%!  close_theory(+Theory) is det.

close_theory(Theory) :-
    drop_theory(Theory),
    drop_guide(Theory).

%!  open_search(+Theory, +Mode, +Goal:list, +MaxOrder, +Bytes, -Search) is det.

open_search(Theory, Mode, GoalParts, MaxOrder, Bytes, Search) :-
    Goal =.. GoalParts,
    flag(pha_search, Search, Search + 1),
    engine_create(_, start(Theory, Mode, Goal, MaxOrder, Bytes), Engine),
    assertz(engine(Search, Engine)).

start(Theory, Mode, Goal, MaxOrder, Bytes) :-
    set_prolog_flag(stack_limit, Bytes),
    new_search(Theory, Mode, [Goal], MaxOrder, Search),
    serve(Search).

serve(Search0) :-
    engine_fetch(Most),
    batch(2000, Most, Found, Status, Search0, Search),
    pending_mass(Search, Pending),
    engine_yield(reply(Found, Status, Pending)),
    serve(Search).

batch(Steps, Most, Found, Status, Search0, Search) :-
    (   Steps > 0,
        Most > 0
    ->  search_step(Search0, Event, Search1),
        Left is Steps - 1,
        after(Event, Left, Most, Found, Status, Search1, Search)
    ;   Found-Status-Search = []-[paused]-Search0
    ).

after(working, Steps, Most, Found, Status, Search0, Search) :-
    batch(Steps, Most, Found, Status, Search0, Search).
after(found(_, Hypotheses, P, Cost), Steps, Most, [[Parts, P, Log, Pending]|Found], Status,
      Search0, Search) :-
    maplist(=.., Hypotheses, Parts),
    ( log_probability(Cost, Log) -> true ; Log = @(none) ),
    pending_mass(Search0, Pending),
    Fewer is Most - 1,
    batch(Steps, Fewer, Found, Status, Search0, Search).
after(missing(Goal), _, _, [], [missing, Goal], Search, Search).
after(done, _, _, [], [done], Search, Search).

%!  pull(+Search, +Most, -Found:list, -Status:list, -Pending:float) is det.
%
%   Run one batch, which finds at most Most explanations. Each is a list of its
%   hypotheses, its probability, the logarithm of that, and the mass then pending.
%   Status is [paused], [done], [missing, Goal] or [memory].

pull(Search, Most, Found, Status, Pending) :-
    once(engine(Search, Engine)),
    catch(engine_post(Engine, Most, reply(Found, Status, Pending)),
          error(resource_error(_), _),
          Found-Status-Pending = []-[memory]-1.0).

%!  close_search(+Search) is det.

close_search(Search) :-
    forall(retract(engine(Search, Engine)), engine_destroy(Engine)).
