:- module(pha_current,
          [ use_theory/2,               % +Theory, :Model
            current_theory/1,           % -Theory
            has_model/0,
            ask_model/1                 % +Request
          ]).
:- use_module(theory, [drop_theory/1]).

/** <module> What is loaded: a theory and, in `pypft shell`, the model behind it

current(Theory, Model) holds for one theory. Model is `none` for a theory file.
Otherwise it is a closure that answers from the model's compiled form. host.pl
lists the requests that it takes.
*/

:- dynamic current/2.

:- meta_predicate use_theory(+, :).

%!  use_theory(+Theory, :Model) is det.

use_theory(Theory, Model) :-
    forall(retract(current(Old, _)), drop_theory(Old)),
    nb_delete(pha_tally),               % the search that more/0 would resume
    assertz(current(Theory, Model)).

%!  current_theory(-Theory) is det.

current_theory(Theory) :-
    (   current(Theory, _)
    ->  true
    ;   throw(error(pha(no_theory), _))
    ).

%!  has_model is semidet.

has_model :-
    once(current(_, Model)),
    Model \= _:none.

%!  ask_model(+Request) is nondet.
%
%   @error pha(no_model) if only a theory is loaded.

ask_model(Request) :-
    (   has_model
    ->  once(current(_, Model)),
        call(Model, Request)
    ;   throw(error(pha(no_model), _))
    ).
