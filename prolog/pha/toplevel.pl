:- module(pha_toplevel,
          [ explain/1,                  % +Goal
            more/0
          ]).
:- use_module(queries, [start_tally/2]).
:- use_module(tally, [tally_bounds/3, tally_step/3]).

/** <module> One explanation at a time, as in Poole's own interpreter

The search in progress waits in the global variable `pha_tally`.
*/

%!  explain(+Goal) is det.
%
%   Print the most probable explanation of Goal, and bounds on its probability.

explain(Goal) :-
    start_tally(Goal, Tally),
    show_next(Tally).

%!  more is det.
%
%   Go on with the last explain/1.

more :-
    (   nb_current(pha_tally, Tally)
    ->  show_next(Tally)
    ;   throw(error(pha(nothing_to_resume), _))
    ).

show_next(Tally0) :-
    tally_step(Tally0, Event, Tally),
    (   Event == working
    ->  show_next(Tally)
    ;   nb_setval(pha_tally, Tally),
        show(Event),
        catch(show_bounds(Event, Tally), error(pha(Problem), _),
              print_message(warning, pha(Problem)))
    ).

show(found(_, Hypotheses, P, _)) :-
    format("Explanation: ~q~nIts probability: ~w~n", [Hypotheses, P]).
show(done) :-
    format("No more explanations.~n").

show_bounds(Event, Tally) :-
    tally_bounds(Tally, Lower, Upper),
    (   Event == done
    ->  format("The goal's probability is ~w.~n", [Lower])
    ;   format("The goal's probability is between ~w and ~w.~n", [Lower, Upper])
    ).
